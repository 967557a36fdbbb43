// Follows an API of orders. Kill it at any point and run it again: each order and each item is loaded once.
// Usage: node sync.js API_URL TARGET_URL
const { connect } = require('driftload');

const [api, target] = process.argv.slice(2);

async function fetchPage(cursor = '') {
  const response = await fetch(`${api}/orders?after=${cursor}`);
  if (!response.ok) throw new Error(`The API answered ${response.status}`);
  return response.json();
}

/** The orders, their items and the cursor commit together. Reading the cursor here makes a second job wait its turn. */
async function loadPage(tx) {
  const { cursor } = (await tx.state('orders')) ?? {};
  const { orders, next, has_more } = await fetchPage(cursor);
  const items = orders.flatMap((order) => order.items.map((item) => ({ order_id: order.id, ...item })));
  const parents = orders.map(({ items: _items, ...order }) => order);
  await tx.load('orders', parents, { schema_evolution: 'widen', state: { cursor: next } });
  await tx.load('order_items', items, { schema_evolution: 'widen' });
  return has_more;
}

async function sync() {
  const warehouse = await connect(target);
  try {
    while (await warehouse.transaction(loadPage));
  } finally {
    await warehouse.close();
  }
}

sync();
