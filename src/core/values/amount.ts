/** A number as statements and reports dress it: `$1,204.50`, `(33.10)`, `0.75-`, `12 %`. */
export interface Amount {
  /** Bare, with its minus sign in front. Its separators are as written. */
  number: string;
  currency: string | undefined;
  /** The currency is a code or a word, such as USD or kr, which other text could start or end with. */
  isSpeltOut: boolean;
  isPercent: boolean;
}

const SIGN = String.raw`[A-Z]{0,3}(?!¢)\p{Sc}`;
const WORD = String.raw`[A-Z]{3}|[Kk]r\.?|S?Fr\.?|zł|Kč|Ft|lei|Rs\.?|Rp|R|円|元`;
const UNIT = `${SIGN}|${WORD}`;
const MINUS = '[-−–(]';
const AMOUNT = new RegExp(
  String.raw`^(${MINUS}|\+)?\s?(${UNIT})?\s?(${MINUS})?\s?([.,]?\d(?:[\d.,'’\s]*\d)?)([-−)])?\s?(${UNIT}|%)?\s?([-−)])?$`,
  'u',
);
/** Excel's accounting format writes zero as `$ -`. */
const DASH_FOR_ZERO = new RegExp(String.raw`^(${SIGN})\s*-$|^-\s+(${SIGN})$`, 'u');
const NEGATIONS = /^(?:[-−–]|\(\))$/;
const LONGEST = 60;
const FULL_WIDTH = /[\uff01-\uff5e\uffe0-\uffe6]/g;

let codes: Set<string> | undefined;
const isCurrency = (unit: string) =>
  !/^[A-Z]{3}$/.test(unit) || (codes ??= new Set(Intl.supportedValuesOf('currency'))).has(unit);

/** Undefined for a bare number, too. */
export function parseAmount(written: string): Amount | undefined {
  if (written.length > LONGEST) return undefined;
  const text = written.replace(FULL_WIDTH, (character) => character.normalize('NFKC'));
  const zero = DASH_FOR_ZERO.exec(text);
  if (zero) return { number: '0', currency: zero[1] ?? zero[2], isSpeltOut: false, isPercent: false };
  const [, first = '', before, second = '', digits, third = '', after, fourth = ''] = AMOUNT.exec(text) ?? [];
  if (digits === undefined || (before && after)) return undefined;

  const negation = [first.replace('+', ''), second, third, fourth].join('');
  const unit = before ?? after;
  const currency = unit === '%' ? undefined : unit;
  if ((negation && (first === '+' || !NEGATIONS.test(negation))) || (currency && !isCurrency(currency)))
    return undefined;
  const number = (negation ? '-' : '') + digits;
  if (!unit && text === written && /^[-−+]?[\d.,]/.test(text) && !third && !fourth) return undefined;
  return { number, currency, isSpeltOut: !!currency && !/\p{Sc}/u.test(currency), isPercent: unit === '%' };
}

/** The number that it stands for, as `parseNumber` takes it. */
export const valueOfAmount = ({ number, isPercent }: Amount): string => (isPercent ? `${number}e-2` : number);
