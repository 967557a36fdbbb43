import type { Settings } from './options/loading';
import type { Drift } from './report';
import { detached } from './values/long-text';

export type DriftEvent = Omit<Drift, 'count' | 'samples'>;

export const MAX_SAMPLES = 3;
const MAX_SAMPLE_LENGTH = 80;
const TOLD_APART_BY_DETAIL = new Set<Drift['kind']>(['bad_value', 'loose_match', 'renamed_column', 'guess']);

/** Gathers events of one kind into one entry, with a count and as much of the data as `samples` allows. */
export class DriftLog {
  readonly #entries = new Map<string, Drift>();

  constructor(private readonly samples: Settings['samples']) {}

  get entries(): Drift[] {
    return [...this.#entries.values()];
  }

  add(event: DriftEvent, count = 1, samples: readonly string[] = []): Drift {
    const key = `${event.kind} ${event.action} ${TOLD_APART_BY_DETAIL.has(event.kind) ? event.detail : ''}\0${event.column}`;
    let entry = this.#entries.get(key);
    if (!entry) {
      const { kind, column, action, ...context } = event;
      const given = Object.entries(context).filter(([, value]) => value !== undefined);
      entry = { kind, column, action, count: 0, samples: [], ...Object.fromEntries(given) };
      this.#entries.set(key, entry);
    }
    entry.count += count;
    for (const sample of this.samples === 'none' ? [] : samples) {
      if (entry.samples.length === MAX_SAMPLES) break;
      // A shape may be half as long as its text.
      const start = sample.slice(0, 4 * MAX_SAMPLE_LENGTH);
      const shown = shorten(this.samples === 'shapes' ? shapeOf(start) : start);
      if (!entry.samples.includes(shown)) entry.samples.push(detached(shown));
    }
    return entry;
  }
}

/** `Ab-12` → `Aa-99`. */
export const shapeOf = (text: string): string =>
  text
    .replace(/\p{N}/gu, '9')
    .replace(/\p{Lu}/gu, 'A')
    .replace(/[^\P{L}A]/gu, 'a');

function shorten(text: string): string {
  if (text.length <= MAX_SAMPLE_LENGTH) return text;
  return `${text.slice(0, MAX_SAMPLE_LENGTH).replace(/\p{Surrogate}$/u, '')}…`;
}
