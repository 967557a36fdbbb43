import { SqlError } from '../errors';

// Stored forms: `YYYY-MM-DD`, `HH:MM:SS.fffffffff`, and the two joined by a space. Zoned timestamps are stored in UTC,
// so unlike Snowflake the stand-in forgets the offset of a TIMESTAMP_TZ.

/** The ISO forms of sql-reference/date-time-input-output, which does not list a trailing `Z`. */
const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d(?::\d\d){0,2}(?:\.\d{1,9})?)(?: ?([+-])(\d\d):?(\d\d)?)?)?$/;
const TIME = /^([01]\d|2[0-3])(?::([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?)?$/;

const millisecondsOf = (stored) => Date.parse(`${stored.slice(0, 10)}T${stored.slice(11, 19) || '00:00:00'}Z`);

export const timestampAt = (milliseconds) =>
  `${new Date(milliseconds).toISOString().replace('T', ' ').slice(0, -1)}000000`;

const shifted = (stored, minutes) =>
  minutes ? timestampAt(millisecondsOf(stored) + minutes * 60_000).slice(0, 19) + stored.slice(19) : stored;

function offsetMinutes(stored, timeZone) {
  if (timeZone === 'UTC') return 0;
  const text = new Date(millisecondsOf(stored)).toLocaleString('en', { timeZone, timeZoneName: 'longOffset' });
  const [, sign = '+', hours = 0, minutes = 0] = /GMT(?:([+-])(\d\d):(\d\d))?/.exec(text);
  return Number(`${sign}1`) * (hours * 60 + Number(minutes));
}

export const toUtc = (local, zone) => shifted(local, -offsetMinutes(local, zone));
export const toLocal = (utc, zone) => shifted(utc, offsetMinutes(utc, zone));

function storedTime(text) {
  const [whole, hours, minutes = '00', seconds = '00', fraction = ''] = TIME.exec(text) ?? [];
  return whole && `${hours}:${minutes}:${seconds}.${fraction.padEnd(9, '0')}`;
}

export function parseTime(text) {
  const time = text.includes(':') && storedTime(text);
  if (!time) throw new SqlError('100108', '22007', `Time '${text}' is not recognized`);
  return time;
}

/** sql-reference/data-types-datetime: NTZ and DATE drop an offset; the others read its absence as the session's zone. */
export function parseTimestamp(text, kind, zone) {
  // sql-reference/date-time-input-output: a string of digits is a count of seconds since 1970.
  if (/^\d{1,10}$/.test(text)) return timestampAt(text * 1000);
  const [, date, clock = '00', sign, hours, minutes = 0] = TIMESTAMP.exec(text) ?? [];
  const time = storedTime(clock);
  const midnight = date ? millisecondsOf(date) : NaN;
  if (!time || Number.isNaN(midnight) || !timestampAt(midnight).startsWith(date)) {
    const [code, noun] = kind === 'date' ? ['100040', 'Date'] : ['100035', 'Timestamp'];
    throw new SqlError(code, '22007', `${noun} '${text}' is not recognized`);
  }
  const local = `${date} ${time}`;
  if (kind === 'date' || kind === 'timestamp_ntz') return local;
  return sign ? shifted(local, -Number(`${sign}1`) * (hours * 60 + Number(minutes))) : toUtc(local, zone);
}

export const truncated = (stored, scale) => stored.slice(0, stored.length - 9 + scale) + '0'.repeat(9 - scale);

/** The default output formats keep three digits of a second in a timestamp and none in a time. */
export function formatTime(stored, kind, zone, format) {
  const isZoned = kind === 'timestamp_tz' || kind === 'timestamp_ltz';
  const offset = kind === 'timestamp_ltz' ? offsetMinutes(stored, zone) : 0;
  const full = kind === 'time' ? `1970-01-01 ${stored}` : shifted(stored, offset);
  const [YYYY, MM, DD, HH24 = '00', MI = '00', SS = '00', fraction = '000000000'] = full.split(/[- :.]/);
  const pad = (value) => String(Math.trunc(Math.abs(value))).padStart(2, '0');
  const parts = { YYYY, MM, DD, HH24, MI, SS, TZH: (offset < 0 ? '-' : '+') + pad(offset / 60), TZM: pad(offset % 60) };
  format ??= { date: 'YYYY-MM-DD', time: 'HH24:MI:SS' }[kind] ?? `YYYY-MM-DD HH24:MI:SS.FF3${isZoned ? ' TZHTZM' : ''}`;
  return format.replace(
    /"([^"]*)"|FF(\d)|YYYY|MM|DD|HH24|MI|SS|TZH|TZM/g,
    (element, literal, digits) => literal ?? parts[element] ?? fraction.slice(0, digits),
  );
}

export const epochDays = (date) => millisecondsOf(date) / 86_400_000;

export const epochNanoseconds = (timestamp) =>
  BigInt(millisecondsOf(timestamp)) * 1_000_000n + BigInt(timestamp.slice(20));
