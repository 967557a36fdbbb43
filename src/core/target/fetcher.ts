interface Asked<T> {
  sql: string;
  resolve(result: T): void;
  reject(error: unknown): void;
}

/** Gathers the SELECTs that are asked for before the next wait, and runs one such lot at a time. */
export class Fetcher<T> {
  #asked: Asked<T>[] = [];
  #isRunning = false;

  /** @param all runs several at once. Where it gives undefined, each is run by itself. */
  constructor(
    private readonly one: (sql: string) => Promise<T>,
    private readonly all?: (selects: string[]) => Promise<T[] | undefined>,
  ) {}

  fetch(sql: string): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#asked.push({ sql, resolve, reject });
      if (!this.#isRunning) void this.#run();
    });
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    await new Promise((resolve) => process.nextTick(resolve));
    while (this.#asked.length > 0) {
      const lot = this.#asked.splice(0);
      const outcomes = await this.#outcomesOf(lot.map(({ sql }) => sql));
      // None is settled before the last has run, so that whoever goes on finds the session free.
      outcomes.forEach((it, i) => (it.status === 'fulfilled' ? lot[i]!.resolve(it.value) : lot[i]!.reject(it.reason)));
    }
    this.#isRunning = false;
  }

  async #outcomesOf(selects: string[]): Promise<PromiseSettledResult<T>[]> {
    try {
      const results = selects.length > 1 ? await this.all?.(selects) : undefined;
      if (results) return results.map((value) => ({ status: 'fulfilled', value }));
    } catch (reason) {
      return selects.map(() => ({ status: 'rejected', reason }));
    }
    const outcomes = [];
    for (const sql of selects) outcomes.push(...(await Promise.allSettled([this.one(sql)])));
    return outcomes;
  }
}

/** As `Promise.all`, but it waits for all of them even if one fails, so that none is still using the session. */
export async function together<T extends unknown[]>(...work: T): Promise<{ [I in keyof T]: Awaited<T[I]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
