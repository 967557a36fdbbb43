let collator: Intl.Collator | undefined;

/** By name, with numbers by their value: `2.csv` before `10.csv`. Names that tie, as `01` and `1` do, go by spelling. */
export function naturalOrder(a: string, b: string): number {
  collator ??= new Intl.Collator('en', { numeric: true });
  return collator.compare(a, b) || (a < b ? -1 : a > b ? 1 : 0);
}
