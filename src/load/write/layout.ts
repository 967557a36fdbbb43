import type { Batch } from '../../core/batch/batch';
import type { TypedName } from '../../core/batch/rows';
import { namesOf } from '../../core/names';
import type { SelectedPart } from '../../core/source/source';
import type { Column } from '../../core/target/dialect';
import { Cell } from '../../core/values/cell';
import { coerce } from '../../core/values/coerce';
import { storedText } from '../../core/values/rules';
import type { OwnColumns, PartPlan } from '../../plan/plan';
import type { Load } from '../context';
import type { Note } from './row-notes';

/** As in `,2,5,`. The commas at the ends let SQL find a position with LIKE. */
export const positionList = (positions: readonly number[]): string => `,${positions.map((at) => `${at},`).join('')}`;

/** A row that is being written. */
export interface RowView {
  selected: SelectedPart;
  batch: Batch;
  row: number;
  /** Counts the load's records from 1. */
  number: number;
  /** Its rescued object. */
  rescued: string | undefined;
  /** The columns whose values are in that object. */
  rescuedFrom: readonly Column[] | undefined;
}

/** A column that no field fills. It has one value for all rows of a part that have the same shape, or one for each. */
export type Extra = { column: TypedName; isFileNumber?: boolean } & (
  | { ofPart(part: SelectedPart, shape: number): string | null; unlessNoted?: keyof Note }
  | { ofRow(view: RowView): string | null; isOnlyForRescued?: boolean }
  | { isRowNumber: true }
);

/** The columns that some rows fill. */
export interface Shape extends Pick<PartPlan, 'columns' | 'nullObjects'> {
  id: number;
  /** The names that its fields without a column would give one. */
  unplaced: string[];
  /** The columns, then the extras. */
  written: readonly TypedName[];
  rows: number;
}

export const columnsOf = (shapes: readonly Shape[]): Column[] => [
  ...new Map(shapes.flatMap(({ columns }) => columns.map((column) => [column.name, column] as const))).values(),
];

/** Which columns are written. Parts of one shape share a `written` array, so the target keeps one stream open. */
export class Layout {
  readonly #shapes: Shape[] = [];
  readonly #ids = new Map<string, number>();

  /** @param isMerge whether rows must be told apart by their fields without a column, too */
  constructor(
    readonly extras: readonly Extra[],
    private readonly isMerge = false,
  ) {}

  get shapes(): Shape[] {
    return this.#shapes.filter(({ rows }) => rows > 0);
  }

  /** The columns that any row fills. */
  get filled(): Column[] {
    return columnsOf(this.shapes);
  }

  shapeOfPart(plan: PartPlan): Shape {
    return this.shapeOf({ ...plan, unplaced: [...plan.unplaced.values()] });
  }

  shapeOf(plan: Pick<Shape, 'columns' | 'unplaced' | 'nullObjects'>): Shape {
    const { columns } = plan;
    const sorted = (names: readonly string[]) => (this.isMerge ? [...new Set(names)].sort() : []);
    const others = { unplaced: sorted(plan.unplaced), nullObjects: sorted(plan.nullObjects) };
    const key = JSON.stringify([namesOf(columns), others]);
    if (!this.#ids.has(key)) {
      const written = [...columns, ...this.extras.map(({ column }) => column)];
      this.#ids.set(key, this.#shapes.length);
      this.#shapes.push({ id: this.#shapes.length, columns, ...others, written, rows: 0 });
    }
    return this.shapeNumbered(this.#ids.get(key)!);
  }

  shapeNumbered(id: number): Shape {
    return this.#shapes[id]!;
  }
}

export function ownExtras({ operation, conventions }: Load, own: OwnColumns): Extra[] {
  const { rescued, ingestedAt, sourceFile, loadId } = own;
  const now = (column: Column) => {
    const rules = { ...conventions, coercion: 'lossless', declared: true, dateOrders: {}, decimalMark: 'dot' } as const;
    return storedText(coerce(operation.startedAt.toISOString(), Cell.Temporal, column.type, rules));
  };
  const time = ingestedAt && now(ingestedAt);
  const extras: (Extra | undefined)[] = [
    rescued && { column: rescued, ofRow: (view) => view.rescued ?? null, isOnlyForRescued: true },
    ingestedAt && { column: ingestedAt, ofPart: () => time! },
    sourceFile && { column: sourceFile, ofPart: ({ source }) => source },
    loadId && { column: loadId, ofPart: () => operation.id },
  ];
  return extras.filter((extra) => extra !== undefined);
}
