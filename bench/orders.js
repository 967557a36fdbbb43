// The benchmark's rows. Row n is the same on every run and in every format.

const COLUMNS = {
  id: 'bigint',
  customer_id: 'integer',
  quantity: 'integer',
  price: 'decimal(12,2)',
  discount: 'decimal(6,4)',
  ordered_on: 'date',
  shipped_at: 'timestamp',
  is_gift: 'boolean',
  sku: 'text',
  country: 'text',
  city: 'text',
  note: 'text',
};
const NAMES = Object.keys(COLUMNS);

const COUNTRIES = ['Norway', 'Portugal', 'Brazil', 'Japan', 'Canada', 'Côte d’Ivoire', 'Poland'];
const CITIES = ['Tromsø', 'São Paulo', 'Québec', 'Kraków', 'Lisbon', 'Osaka', 'Abidjan', 'Zürich', 'Porto'];
const NOTES = [
  null,
  'please leave it at the side door',
  'marked "fragile", and "this way up"',
  'call first, then ring the bell twice',
  null,
  'second attempt at the café next door',
  'gift wrap, with no receipt inside',
];
const DAYS = Array.from({ length: 1500 }, (_, day) => new Date(Date.UTC(2021, 0, 1 + day)).toISOString().slice(0, 10));

const pad = (value, width = 2) => String(value).padStart(width, '0');

function mix(n) {
  n = Math.imul(n ^ (n >>> 16), 0x45d9f3b);
  n = Math.imul(n ^ (n >>> 16), 0x45d9f3b);
  return (n ^ (n >>> 16)) >>> 0;
}

/** Decimals are strings, so that they keep their scale. */
function order(id) {
  const [a, b] = [mix(id), mix(~id)];
  const day = a % (DAYS.length - 5);
  return {
    id,
    customer_id: 1 + (b % 900_000),
    quantity: 1 + (a % 40),
    price: `${b % 5000}.${pad(a % 100)}`,
    discount: a % 10 === 0 ? null : `0.${pad(b % 3000, 4)}`,
    ordered_on: DAYS[day],
    shipped_at: b % 20 === 0 ? null : `${DAYS[day + (b % 5)]} ${pad(a % 24)}:${pad(b % 60)}:${pad((a >>> 8) % 60)}`,
    is_gift: b % 7 === 0,
    sku: `SKU-${(a % 2_000_000).toString(36).toUpperCase()}-${pad(b % 1000, 3)}`,
    country: COUNTRIES[a % COUNTRIES.length],
    city: CITIES[b % CITIES.length],
    note: NOTES[(a >>> 4) % NOTES.length],
  };
}

function* orders(count, first = 1) {
  for (let id = first; id < first + count; id++) yield order(id);
}

const definitions = (columns = COLUMNS) =>
  Object.entries(columns)
    .map(([name, type]) => `${name} ${type}`)
    .join(', ');

module.exports = { COLUMNS, NAMES, order, orders, definitions };
