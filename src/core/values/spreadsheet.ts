// What the two kinds of cell that only a spreadsheet has stand for.

/** A spreadsheet shows and compares this many digits. A double's further digits are the noise of its arithmetic. */
export const SHEET_DIGITS = 15;

/** Whether a number, as the shortest text of its double, is a fraction with more digits than a spreadsheet keeps. */
export function hasNoise(text: string): boolean {
  const value = Number(text);
  return !Number.isInteger(value) && Math.abs(value) < 10 ** SHEET_DIGITS && Number(withoutNoise(text)) !== value;
}

export const withoutNoise = (text: string): string => String(Number(Number(text).toPrecision(SHEET_DIGITS)));

/** The number behind a code: 2134 for `0-2134`. */
export const numberOfCode = (text: string): string => text.replace(/\D/g, '').replace(/^0+(?=\d)/, '');
