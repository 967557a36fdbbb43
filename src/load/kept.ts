// A merge stages, with each row, the positions of the columns whose values were rescued, as `,2,5,`. Those columns keep
// their stored values. The commas at the ends let SQL find a position with LIKE.

export const keptOf = (positions: readonly number[]): string => `,${positions.map((at) => `${at},`).join('')}`;

export const keeps = (kept: string, position: number): boolean => kept.includes(keptOf([position]));

/** As `keeps`, in SQL. */
export const keepsInSql = (kept: string, position: number): string => `${kept} LIKE '%${keptOf([position])}%'`;
