/** A failure as Snowflake reports it: a six-digit code, a SQLSTATE and a message. */
export class SqlError extends Error {
  constructor(
    readonly code: string,
    readonly sqlState: string,
    message: string,
  ) {
    super(message);
  }
}

export const compilationError = (message, code = '001003', sqlState = '42000') =>
  new SqlError(code, sqlState, `SQL compilation error:\n${message}`);

/** Snowflake does not tell an absent object from one that the role may not see. */
export const notFound = (kind, name) =>
  compilationError(`${kind} '${name}' does not exist or not authorized.`, '002003', '42S02');

export const alreadyExists = (name) => compilationError(`Object '${name}' already exists.`, '002002', '42710');

export const invalidIdentifier = (name) => compilationError(`invalid identifier '${name}'`, '000904');

export const notPermitted = (kind, name) =>
  new SqlError('003001', '42501', `SQL access control error:\nInsufficient privileges to operate on ${kind} '${name}'`);

export const cancelled = () => new SqlError('000604', '57014', 'SQL execution canceled');

/** Snowflake may well accept it, but nothing here would check it. */
export const notModelled = (what) => new SqlError('000002', '0A000', `The stand-in does not model ${what}.`);
