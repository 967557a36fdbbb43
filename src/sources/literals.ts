import { isRealDate } from '../values/calendar';

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const CLOCK = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?`;
const TIME = new RegExp(`^${CLOCK}$`);
const MOMENT = new RegExp(String.raw`^\d{4}-\d\d-\d\d(?:[T ]${CLOCK}(?:Z|[+-](?:0\d|1[0-5]):[0-5]\d)?)?$`);

export const isNumberLiteral = (text: string): boolean => JSON_NUMBER.test(text);

/** The text of a Temporal cell, if this is an ISO 8601 date, time or both. A space may stand for the T. */
export function temporalLiteral(text: string): string | undefined {
  if (!MOMENT.test(text)) return TIME.test(text) ? text : undefined;
  if (!isRealDate(Number(text.slice(0, 4)), Number(text.slice(5, 7)), Number(text.slice(8, 10)))) return undefined;
  return text[10] === ' ' ? `${text.slice(0, 10)}T${text.slice(11)}` : text;
}
