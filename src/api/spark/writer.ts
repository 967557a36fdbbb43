import { sparkConnection } from '../../../adapters';
import { usageError } from '../../core/errors';
import type { Report } from '../../core/report';
import type { Source } from '../../core/source/source';
import { listOf } from '../../core/wording';
import { THROUGH, type WarehouseTransaction } from '../library/transaction';
import { Warehouse } from '../library/warehouse';
import { guarded } from '../operations';
import { assertFits } from './column-map';
import type { IfOptionName } from './connector-options';
import { save } from './save';
import { translate, type Write } from './translation';

export type SaveMode = 'errorifexists' | 'error' | 'append' | 'overwrite' | 'ignore' | 'merge';

const FORMATS = ['snowflake', 'net.snowflake.spark.snowflake', 'driftload'];

/** As Spark's: each method changes this writer and returns it. Options are checked by `save`. */
export class DataFrameWriter {
  readonly #options = new Map<string, unknown>();
  #format = 'driftload';

  constructor(
    private readonly frame: Source,
    private readonly columns: readonly string[],
  ) {}

  /** It changes nothing: the warehouse is the one that `save` gets. */
  format(name: string): this {
    this.#format = name;
    return this;
  }

  /** One of spark-snowflake's options or of driftload's, named in any case. */
  option<Name extends string>(name: Name & IfOptionName<Name, unknown>, value: unknown): this {
    this.#options.set(String(name).toLowerCase(), value);
    return this;
  }

  options<Options extends object>(
    options: Options &
      (Options extends Iterable<unknown> ? unknown : { [Name in keyof Options]: IfOptionName<Name, unknown> }),
  ): this {
    if (typeof options !== 'object' || options === null) throw usageError('options() takes an object or a Map.');
    const entries = Symbol.iterator in options ? (options as Iterable<[string, unknown]>) : Object.entries(options);
    for (const [name, value] of entries) this.option<string>(name, value);
    return this;
  }

  mode(mode: SaveMode): this {
    return this.option('mode', mode);
  }

  /** Without a warehouse, it connects by `sfURL`, `sfUser` and the like, and closes again. */
  save(warehouse?: Warehouse | WarehouseTransaction): Promise<Report> {
    const through = warehouse && THROUGH.get(warehouse);
    if (through) return through((inner) => this.save(inner));
    return guarded(async () => {
      if (!FORMATS.includes(String(this.#format).toLowerCase())) {
        throw usageError(`format cannot be "${this.#format}": it is one of ${FORMATS.join(', ')}, or is left out.`);
      }
      const write = await translate(this.frame.withImplied!(Object.fromEntries(this.#options)));
      if (write.connector.columnmap) assertFits(write.connector.columnmap, this.columns);
      return warehouse === undefined ? this.#saveByOptions(write) : this.#saveTo(warehouse as Warehouse, write);
    });
  }

  async #saveTo(warehouse: Warehouse, write: Write): Promise<Report> {
    if (!(warehouse instanceof Warehouse)) throw usageError('save() takes a warehouse: save(await connect(URL)).');
    const unused = Object.keys(write.connection);
    if (unused.length > 0) write.warnings.push(`save() got a warehouse, so it did not use ${listOf(unused)}.`);
    if (write.database !== undefined) await assertInDatabase(warehouse, write.database);
    return save(warehouse, this.frame, write);
  }

  async #saveByOptions(write: Write): Promise<Report> {
    if (Object.keys(write.connection).length === 0) {
      throw usageError('save() has nowhere to write. Pass it await connect(URL), or set sfURL, sfUser and sfDatabase.');
    }
    const warehouse = await Warehouse.open(
      (await sparkConnection()).urlFromSparkOptions({
        ...write.connection,
        ...(write.database && { sfdatabase: write.database }),
      }),
    );
    return save(warehouse, this.frame, write).finally(() => warehouse.close());
  }
}

async function assertInDatabase(warehouse: Warehouse, given: string): Promise<void> {
  const current = (await warehouse.queryText('SELECT CURRENT_DATABASE()')).rows[0]![0]!;
  if (given === warehouse.adapter.dialect.quote(current) || given.toLowerCase() === current.toLowerCase()) return;
  throw usageError(
    `dbtable names the database ${given}, and the warehouse is connected to ${current}. Connect to that one.`,
  );
}
