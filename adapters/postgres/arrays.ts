/** The canonical form of an array, once its JSON is parsed. */
type Elements = (string | null | Elements)[];

/** A brace, a quoted element or a bare one. */
const TOKEN = /[{}]|"((?:[^"\\]|\\.)*)"|[^{},]+/gs;

/** From canonical text to the literal that Postgres reads. */
export const arrayLiteral = (json: string): string => literalOf(JSON.parse(json) as Elements);

function literalOf(value: Elements[number]): string {
  if (value === null) return 'NULL';
  return Array.isArray(value) ? `{${value.map(literalOf).join()}}` : `"${value.replace(/["\\]/g, '\\$&')}"`;
}

/** From the literal that Postgres writes to canonical text. Bounds, as in `[0:1]={a,b}`, have no place there. */
export function arrayJson(literal: string, spell: (element: string) => string): string {
  const open: Elements[] = [[]];
  for (const [token, quoted] of literal.slice(literal.indexOf('{')).matchAll(TOKEN)) {
    if (token === '{') {
      open.push([]);
    } else {
      const element =
        token === '}' ? open.pop()! : token === 'NULL' ? null : spell(quoted?.replace(/\\(.)/gs, '$1') ?? token);
      open.at(-1)!.push(element);
    }
  }
  return JSON.stringify(open[0]![0]);
}
