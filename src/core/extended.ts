/**
 * As `{ ...base, ...more }`, for objects that each load makes again. V8 gives such a literal a hidden class of its own,
 * of some kilobytes, and all code that reads it then runs slowly. Not for keys from users: `__proto__` would be lost.
 */
export const extended = <Base extends object, More extends object>(base: Base, more: More): Base & More =>
  Object.assign({}, base, more);
