/** Shows the digits of a whole number as its cell does. */
export type CodeFormat = (digits: string) => string;

/** Zeros, with nothing but separators among them: `00000`, `000-00-0000`, `(000) 000-0000`. */
const MASK = /^\(?0[0 ()./-]*0$/;
/** The first section is for numbers up to a limit, as in `[<=99999]00000;00000-0000`. */
const TWO_MASKS = /^\[<=(\d+)\]([^;]*);([^;]*)/;

/** Unset for any format but one that makes a whole number a code, such as a postcode. */
export function codeFormatOf(code: string): CodeFormat | undefined {
  const [, limit, ...sections] = TWO_MASKS.exec(code) ?? [];
  if (limit === undefined) return maskOf(code.split(';')[0]!);
  const [short, long] = sections.map(maskOf);
  return short && long && ((digits) => (Number(digits) <= Number(limit) ? short : long)(digits));
}

function maskOf(section: string): CodeFormat | undefined {
  const symbols = section.replace(/"[^"0]*"|\\[^0]/g, '');
  const mask = section.replace(/["\\]/g, '');
  // Unless quoted, a dot is a decimal point and a slash makes a fraction. A lone dot would read as one anyway.
  if (!MASK.test(mask) || /[./"\\]/.test(symbols) || mask.split('.').length === 2) return undefined;
  const width = mask.replace(/[^0]/g, '').length;
  return (digits) => {
    const padded = digits.padStart(width, '0');
    // The first place takes the digits that the mask has no room for.
    let [start, end] = [0, padded.length - width];
    return mask.replace(/0/g, () => padded.slice(start, (start = ++end)));
  };
}
