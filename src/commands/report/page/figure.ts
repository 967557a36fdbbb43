import { formatCount, plural } from '../../../core/wording';
import type { PastLoad } from '../../../state/ledger/entries';
import { shortId } from '../../history/logs';
import { toMinute } from '../../history/options';
import { type ColumnEvent, isSteady, type Lane, type Presence, type Timeline } from '../timeline';
import { markup, type Markup, toDay } from './html';

const HEIGHT = 100;
/** So that one rescued row among a million still shows. */
const THINNEST = 5;
const SPARK_LOADS = 45;

/** Promote and undo count the rows that they touch, which are not new rows. */
const bringsRows = ({ command }: PastLoad) => command !== 'promote' && command !== 'undo';
const heightOf = (load: PastLoad) => (bringsRows(load) ? load.rows.loaded + load.rows.quarantined : 0);

const tallest = (loads: readonly PastLoad[]): number => Math.max(0, ...loads.map(heightOf));

/** From the bottom up. Quarantined and rescued rows come first, so that they line up from load to load. */
function stackOf(load: PastLoad, top: number): [string, number][] {
  const { loaded, rescued, quarantined } = load.rows;
  const share = (rows: number) => (rows > 0 ? Math.max(THINNEST, (rows / top) * (HEIGHT - 2 * THINNEST)) : 0);
  if (load.sequence === null) return [['turned-away', HEIGHT]];
  if (!bringsRows(load)) return [['correction', THINNEST]];
  if (load.undone_by) return [['correction', share(heightOf(load))]];
  return [
    ['quarantined', share(quarantined)],
    ['rescued', share(rescued)],
    ['loaded', share(loaded - rescued)],
  ];
}

/** One path for each colour. Each load has a slot one unit wide, the first of them at `first`. */
function bars(loads: readonly PastLoad[], width: number, first = 0): Markup[] {
  const top = tallest(loads);
  const paths = new Map<string, string>();
  loads.forEach((load, i) => {
    let base = HEIGHT;
    for (const [kind, height] of stackOf(load, top).filter(([, size]) => size > 0)) {
      const x = (first + i + (1 - width) / 2).toFixed(2);
      const bar = `M${x} ${base.toFixed(1)}v-${height.toFixed(1)}h${width}v${height.toFixed(1)}z`;
      paths.set(kind, (paths.get(kind) ?? '') + bar);
      base -= height;
    }
  });
  return [...paths].map(([kind, outline]) => markup`<path class="${kind}" d="${outline}"/>`);
}

function caption({ finished_at, command, status, rows, load_id, undone_by, sequence, merge }: PastLoad): string {
  const others = (['rescued', 'quarantined', 'dropped'] as const).filter((what) => rows[what] > 0);
  const counts = [plural(rows.loaded, 'row'), ...others.map((what) => `${formatCount(rows[what])} ${what}`)];
  for (const [what, count] of Object.entries(merge ?? {})) if (count > 0) counts.push(`${formatCount(count)} ${what}`);
  const outcome = sequence === null ? status : counts.join(', ') + (undone_by ? ', undone' : '');
  return `${toMinute(finished_at)} · ${command} ${shortId(load_id)} · ${outcome}`;
}

function rowsChart(loads: readonly PastLoad[]): Markup {
  // Gaps narrower than a pixel would only shimmer, and a few loads should not be slabs.
  const width = loads.length > 150 ? 1 : Math.min(0.8, loads.length / 25);
  const slots = loads.map(
    (load, i) => markup`<rect x="${i}" width="1" height="${HEIGHT}"><title>${caption(load)}</title></rect>`,
  );
  return markup`<svg class="bars" viewBox="0 0 ${loads.length} ${HEIGHT}" preserveAspectRatio="none" role="img" aria-label="Rows per load">${bars(loads, width)}${slots}</svg>`;
}

export function sparkline(all: readonly PastLoad[]): Markup {
  const loads = all.slice(-SPARK_LOADS);
  const slots = Math.max(loads.length, SPARK_LOADS / 3);
  return markup`<svg class="spark" viewBox="0 0 ${slots} ${HEIGHT}" preserveAspectRatio="none" aria-hidden="true">${bars(loads, 0.7, slots - loads.length)}</svg>`;
}

const OPEN_LANES = 14;
const FOLDED_LANES = 200;
/** A column that comes and goes shows that in its band, without a mark for each time. */
const MAX_MARKS = 8;
const TICKS = 5;
const WIDE_BARS = 12;

const LATEST: Partial<Record<Presence, string>> = {
  missing: 'missing from the source',
  unmatched: 'not in the table',
  unfit: 'values did not fit',
};

const LEGEND = markup`<p class="legend">
  <span><i class="key loaded"></i>loaded</span>
  <span><i class="key rescued"></i>rescued or without a column</span>
  <span><i class="key quarantined"></i>quarantined or did not fit</span>
  <span><i class="key turned-away"></i>refused or failed</span>
  <span><i class="key missing"></i>missing</span>
  <span><i class="mark appeared"></i>appeared</span>
  <span><i class="mark vanished"></i>vanished</span>
  <span><i class="mark retyped"></i>changed type</span>
</p>`;

const percent = (at: number, count: number) => `${(((at + 0.5) / count) * 100).toFixed(2)}%`;
const lastStir = ({ presence, changes }: Lane) =>
  Math.max(
    changes.at(-1)?.at ?? 0,
    presence.findLastIndex((state) => state === 'unmatched' || state === 'unfit'),
  );

/** Rows per load, and below them each column, against the same loads. */
export function timelineFigure({ loads, lanes }: Timeline, undrawn: number): Markup {
  if (loads.length === 0) return markup`<p class="quiet">No load in this period.</p>`;
  const steady = lanes.filter(isSteady);
  const stirred = lanes.filter((lane) => !isSteady(lane));
  const latest = new Set(stirred.toSorted((a, b) => lastStir(b) - lastStir(a)).slice(0, OPEN_LANES));
  const older = stirred.filter((lane) => !latest.has(lane));
  const draw = (lane: Lane) => laneRow(lane, loads);
  return markup`<figure>
    <div class="lane top">
      <span class="label">Rows per load<small>up to ${formatCount(tallest(loads))}</small></span>
      ${rowsChart(loads)}
      <span class="story">${plural(loads.length, 'load')}${undrawn > 0 && `, after ${formatCount(undrawn)} not drawn`}</span>
    </div>
    <div class="lane"><span></span>${axis(loads)}</div>
    ${stirred.filter((lane) => latest.has(lane)).map(draw)}
    ${older.length > 0 && markup`<details class="fold"><summary>${plural(older.length, 'more column')} that changed earlier</summary>${older.slice(0, FOLDED_LANES).map(draw)}${older.length > FOLDED_LANES && columnList(older.slice(FOLDED_LANES))}</details>`}
    ${steady.length > 0 && markup`<details class="fold unchanged"><summary>${plural(steady.length, 'steady column')}</summary>${columnList(steady)}</details>`}
    ${LEGEND}
  </figure>`;
}

const columnList = (lanes: readonly Lane[]) =>
  markup`<ul class="columns">${lanes.map(({ column, type }) => markup`<li><bdi>${column}</bdi> <small>${type}</small>`)}</ul>`;

function axis(loads: readonly PastLoad[]): Markup {
  const isOneDay = toDay(loads[0]!.finished_at) === toDay(loads.at(-1)!.finished_at);
  const label = (time: string) => (isOneDay ? toMinute(time).slice(11) : toDay(time));
  const ticks = new Map<string, number>();
  for (let tick = 0; tick < TICKS; tick++) {
    const at = Math.round((tick * (loads.length - 1)) / (TICKS - 1));
    if (!ticks.has(label(loads[at]!.finished_at))) ticks.set(label(loads[at]!.finished_at), at);
  }
  // Under narrow bars, the outer labels lean inwards to stay inside the chart.
  const lean = (at: number) => (loads.length > WIDE_BARS ? percent(at, loads.length) : '50%');
  const place = (at: number) => `left:${percent(at, loads.length)};translate:-${lean(at)}`;
  return markup`<div class="axis">${[...ticks].map(([text, at]) => markup`<span style="${place(at)}">${text}</span>`)}</div>`;
}

function laneRow({ column, type, presence, changes }: Lane, loads: readonly PastLoad[]): Markup {
  const dated = ({ at, text }: Pick<ColumnEvent, 'at' | 'text'>) => `${text}, ${toDay(loads[at]!.finished_at)}`;
  const marked = changes.length <= MAX_MARKS ? changes : changes.filter(({ kind }, i) => kind === 'retyped' || i === 0);
  const marks = marked.map(
    (change) =>
      markup`<i class="mark ${change.kind}" style="left:${percent(change.at, loads.length)}" title="${dated(change)}"></i>`,
  );
  const at = presence.findLastIndex((state) => state in LATEST);
  const last = changes.at(-1);
  const isNewer = !last || (presence[at] === 'unfit' && at > last.at);
  const story =
    changes.length > MAX_MARKS
      ? `comes and goes: ${changes.length} changes`
      : dated(isNewer ? { at, text: LATEST[presence[at]!]! } : last);
  return markup`<div class="lane column">
    <span class="label" title="${column}"><bdi>${column}</bdi> <small>${type}</small></span>
    <div class="band"><svg viewBox="0 0 ${loads.length} 8" preserveAspectRatio="none" aria-hidden="true">${bands(presence)}</svg>${marks}</div>
    <span class="story" title="${story}">${story}</span>
  </div>`;
}

function bands(presence: readonly Presence[]): Markup[] {
  const paths = new Map<Presence, string>();
  for (let from = 0, to = 1; from < presence.length; to++) {
    const state = presence[from]!;
    if (presence[to] === state) continue;
    const band = state === 'missing' ? `M${from} 4H${to}` : `M${from} 0H${to}V8H${from}z`;
    if (state !== 'absent') paths.set(state, (paths.get(state) ?? '') + band);
    from = to;
  }
  return [...paths].map(([state, outline]) => markup`<path class="${state}" d="${outline}"/>`);
}
