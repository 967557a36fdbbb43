import type { Batch, Part } from '../../../core/batch/batch';
import { Guesses } from '../../../core/guess';
import type { ReadingOptions } from '../../../core/options/reading';
import type { Bytes } from '../bytes';
import { openCsv } from '../csv/open';
import { footerLineOf } from '../footer';
import { JsonScanner } from '../json/scanner';
import { HEAD_BYTES, sniffFormat } from './sniff';
import { type Scanner, TextWindow } from './window';

/** Holds a full batch of usual records, yet stays in the processor's cache. */
const WINDOW_BYTES = 400 * 1024;

/** A CSV or JSON text as a part. Nothing is read until its batches are asked for. */
export function textPart(bytes: Bytes, options: ReadingOptions, windowBytes = WINDOW_BYTES): Part {
  const { name } = bytes;
  const detected: TextWindow['detected'] = {};
  const warnings = new Set<string>();
  const guesses = new Guesses();
  let footerLine: number | undefined;
  const part: { -readonly [Key in keyof Part]: Part[Key] } = { name, detected, warnings, guesses, batches };

  async function* batches(): AsyncIterable<Batch> {
    footerLine ??= options.skip_footer ? await footerLineOf(read(Infinity), options.skip_footer) : Infinity;
    yield* read(footerLine);
  }

  async function* read(skippedFrom: number): AsyncIterable<Batch> {
    const window = new TextWindow(bytes, options, detected, warnings, guesses, 2 * windowBytes);
    window.footerLine = skippedFrom;
    try {
      await window.fill(windowBytes);
      const scanner = await scannerFor(window);
      const { batch } = scanner;
      part.layout = scanner.layout;
      for (;;) {
        const before = window.remaining;
        scanner.scan();
        part.progress = window.progress;
        if (window.isLast && window.remaining === 0) break;
        const isStuck = window.remaining === before;
        if (batch.rows + batch.bad.length + batch.notices.length > 0) {
          yield batch;
          batch.clear();
        }
        await (isStuck ? window.widen(scanner.explainSize()) : window.fill(windowBytes));
      }
      scanner.finish();
      noteEncoding(window);
      yield batch;
    } finally {
      await window.close();
    }
  }
  return part;
}

async function scannerFor(window: TextWindow): Promise<Scanner> {
  const head = () => window.bytes.toString('latin1', 0, Math.min(window.end, HEAD_BYTES));
  const { format, fixed_width } = window.options;
  const isJson = !fixed_width && (format ?? sniffFormat(window.name, head())) === 'json';
  window.detected.format = isJson ? 'json' : 'csv';
  return isJson ? new JsonScanner(window) : openCsv(window);
}

function noteEncoding({ decoder: { encoding, isGuess }, detected, guesses }: TextWindow): void {
  detected.encoding = encoding;
  if (!isGuess) return;
  guesses.add({
    evidence: `is not UTF-8, and was read as ${encoding}`,
    readings: [
      ['If its letters come out right', { encoding }],
      ['If not', '--encoding NAME'],
    ],
  });
}
