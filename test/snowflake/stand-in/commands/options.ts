import { compilationError } from '../errors';

function parseValue(tokens) {
  if (tokens.sees('('))
    return tokens.inParentheses(() => (tokens.sees(')') ? [] : tokens.list(() => tokens.take('string'))));
  if (tokens.next.kind === 'number') return tokens.integer();
  if (tokens.next.kind === 'string') return tokens.take('string');
  const word = tokens.take('word');
  return { TRUE: true, FALSE: false }[word] ?? word;
}

/**
 * Reads `NAME = value` pairs over their defaults. A value must be of its default's type, and one of the `choices`
 * where its option has any. A default that is a function reads the value itself.
 */
export function parseOptions(tokens, defaults, choices = {}) {
  const options = Object.fromEntries(Object.entries(defaults).filter(([, value]) => typeof value !== 'function'));
  while (tokens.next.kind === 'word') {
    const name = tokens.take('word');
    if (!Object.hasOwn(defaults, name)) throw compilationError(`invalid parameter '${name}'`, '001008', '22023');
    tokens.expect('=');
    const isNested = typeof defaults[name] === 'function';
    const value = (options[name] = isNested ? defaults[name](tokens) : parseValue(tokens));
    if (!isNested && (typeof value !== typeof defaults[name] || choices[name]?.includes(value) === false))
      throw compilationError(`invalid value [${value}] for parameter '${name}'`, '001008', '22023');
    tokens.accept(',');
  }
  return options;
}
