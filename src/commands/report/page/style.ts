const COLOURS = `
:root {
  color-scheme: light dark;
  --page: #f6f6f3; --card: #fff; --inset: #f3f4f2; --rule: #e4e5e1; --ink: #1f2529; --quiet: #646d73;
  --blue: #6c9bc4; --band: #cddeec; --amber: #e2a63d; --red: #d0574a; --red-wash: #efaca3;
  --green: #3f9469; --violet: #7b5fc0; --grey: #aab1b6;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121518; --card: #1a1e22; --inset: #23282d; --rule: #2c3238; --ink: #e2e6e9; --quiet: #97a1a9;
    --blue: #5585b0; --band: #31475a; --amber: #d9a03f; --red: #e37568; --red-wash: #94473f;
    --green: #5cb88a; --violet: #ad96ea; --grey: #68727a;
  }
}
.failed, .refused { --state: var(--red) }
.partial, .stale, .waiting, .guessed { --state: var(--amber) }
.drifted { --state: var(--violet) }
.steady { --state: var(--green) }
.absent { --state: var(--grey) }
.loaded { --paint: var(--blue) }
.present { --paint: var(--band) }
.rescued, .unmatched { --paint: var(--amber) }
.quarantined, .unfit { --paint: var(--red) }
.turned-away { --paint: var(--red-wash) }
.correction { --paint: var(--grey) }
`;

const FRAME = `
* { box-sizing: border-box }
body {
  max-width: 1200px; margin: 0 auto; padding: 36px 24px; background: var(--page); color: var(--ink);
  font: 14px/1.5 system-ui, -apple-system, 'Segoe UI', sans-serif; font-variant-numeric: tabular-nums;
}
p, ul, figure, h1, h2, h3 { margin: 0; padding: 0 }
ul { list-style: none }
b, h1, h2, h3 { font-weight: 600 }
h1 { margin: 6px 0 8px; font-size: 26px; letter-spacing: -.02em }
h2, h3 { font-size: inherit }
h3 span { margin-left: 6px; font-weight: 400 }
small, .quiet { color: var(--quiet) }
small { font-size: 11px }
header p { overflow-wrap: anywhere }
header .notice { margin-top: 12px }
footer { margin-top: 16px; font-size: 12px }
main { margin-top: 24px; border: 1px solid var(--rule); border-radius: 10px; background: var(--card) }
.tally { display: flex; flex-wrap: wrap; gap: 4px 22px }
code, samp, .notice { font: 12px/1.5 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace }
.notice {
  padding: 10px 14px; border-left: 3px solid var(--state, var(--amber)); border-radius: 4px;
  background: var(--inset); white-space: pre-wrap; overflow-wrap: anywhere;
}
`;

const FEEDS = `
.line {
  display: grid; grid-template-columns: 232px minmax(0, 1fr) 124px 88px 196px; gap: 16px;
  align-items: center; padding: 8px 20px;
}
.line > *, .label, .story { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.headings { color: var(--quiet); font-size: 12px }
.headings > :first-child { padding-left: 18px }
.feed { border-top: 1px solid var(--rule) }
summary { cursor: pointer }
.feed > summary { list-style: none }
.feed > summary::-webkit-details-marker { display: none }
.feed > summary:hover { background: var(--inset) }
h2::before {
  content: ''; display: inline-block; width: 6px; height: 6px; margin: 0 11px 2px 1px;
  border: solid var(--grey); border-width: 0 1.5px 1.5px 0; rotate: -45deg;
}
[open] > summary h2::before { rotate: 45deg }
.state, .when { color: var(--quiet) }
.state b { margin-right: 4px; color: var(--ink); font-weight: 500 }
.state::before {
  content: ''; display: inline-block; width: 8px; height: 8px; margin: 0 8px 1px 0; border-radius: 50%;
  background: var(--state);
}
.count { text-align: right; white-space: nowrap }
.body { display: grid; grid-template-columns: minmax(0, 1fr); gap: 18px; padding: 10px 20px 22px 38px; font-size: 13px }
.fold > summary { width: fit-content; color: var(--quiet) }
figure .fold { margin-top: 4px }
.columns { columns: 230px; margin: 6px 0 10px 14px; overflow-wrap: anywhere }
table { width: 100%; margin-top: 6px; border-collapse: collapse; table-layout: fixed }
td { padding: 6px 16px 6px 0; border-top: 1px solid var(--rule); vertical-align: top; overflow-wrap: anywhere }
td:nth-child(1) { width: 28% }
td:nth-child(2) { width: 10% }
td:nth-child(3) { width: 22% }
td:last-child { padding-right: 0 }
.log td:nth-child(1) { width: 32% }
.log td:nth-child(3) { width: 37% }
samp { padding: 1px 5px; border: 1px solid var(--rule); border-radius: 4px; unicode-bidi: isolate; box-decoration-break: clone }
.command {
  display: inline-block; padding: 2px 8px; border-radius: 4px; background: var(--inset);
  white-space: pre-wrap; user-select: all;
}
.command span { white-space: nowrap }
`;

const CHARTS = `
svg { display: block; width: 100% }
path { fill: var(--paint) }
path.missing { fill: none; stroke: var(--grey); stroke-width: 1.5; stroke-dasharray: 2 3; vector-effect: non-scaling-stroke }
.spark { height: 20px }
.spark, .recent { padding-left: 16px }
.bars { height: 84px; border-bottom: 1px solid var(--rule); shape-rendering: crispEdges }
.bars rect { fill: transparent }
.bars rect:hover { fill: var(--ink); opacity: .15 }
.lane { display: grid; grid-template-columns: 214px minmax(0, 1fr) 250px; gap: 16px; align-items: center; min-height: 23px }
.lane.top { align-items: start }
.top small { display: block }
.story { color: var(--quiet); font-size: 12px }
.axis { position: relative; height: 28px; color: var(--quiet); font-size: 11px }
.axis span { position: absolute; top: 3px; white-space: nowrap }
.band { position: relative }
.band svg { height: 8px }
.mark { display: inline-block; width: 10px; height: 10px; border-radius: 50% }
.band .mark { position: absolute; top: -1px; margin-left: -5px; box-shadow: 0 0 0 1.5px var(--card) }
.mark.appeared { background: var(--green) }
.mark.vanished { border: 2px solid var(--quiet); background: var(--card) }
.mark.retyped { border-radius: 1px; background: var(--violet); rotate: 45deg; scale: .9 }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin-top: 10px; color: var(--quiet); font-size: 11px }
.legend i { margin-right: 6px; vertical-align: -1px }
.key { display: inline-block; width: 10px; height: 10px; border-radius: 2px; background: var(--paint) }
.key.missing { width: 14px; height: 5px; border-top: 2px dotted var(--grey); border-radius: 0; background: none }
`;

const NARROW = `
@media (max-width: 1000px) {
  .line { grid-template-columns: minmax(0, 2fr) minmax(0, 3fr) 124px 72px }
  .lane { grid-template-columns: minmax(0, 1fr) minmax(0, 3fr) minmax(0, 1.3fr) }
  .spark, .recent, .axis span:nth-child(even) { display: none }
}
@media (max-width: 640px) {
  body { padding: 20px 10px }
  .line { grid-template-columns: minmax(0, 1fr) minmax(0, 1fr); padding-inline: 12px }
  .body { padding-inline: 12px }
  .lane { grid-template-columns: minmax(0, 1fr) minmax(0, 2fr) }
  .when, .line .count, .story, .axis span:nth-child(3) { display: none }
  tr { display: block; padding: 6px 0; border-top: 1px solid var(--rule) }
  tr td:nth-child(n) { display: block; width: auto; padding: 1px 0; border: 0; text-align: left }
}
`;

export const STYLE = COLOURS + FRAME + FEEDS + CHARTS + NARROW;
