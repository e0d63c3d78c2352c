import { html } from './html.ts';

/** The drawing's own rules. A row places itself by the lane numbers `--a` and `--b`, out of `--lanes`. */
export const LADDER_STYLE = html`
:root { color-scheme: light dark; --page: #fff; --panel: #f5f6f8; --ink: #1b2230; --faint: #626c7c; --rule: #d9dde4;
  --sip: #1d5fc4; --diameter: #0b7a6b; --other: #7a4fc0; --bad: #c62f2f; --bad-wash: #fdecec; --good: #1a7f45;
  --good-wash: #e7f6ec; --note: #8a5a00; --note-wash: #fff6dd; --note-rule: #e6c36a;
  --mono: ui-monospace, 'SF Mono', Menlo, Consolas, 'DejaVu Sans Mono', monospace; }
@media (prefers-color-scheme: dark) { :root { --page: #12161d; --panel: #1b212b; --ink: #e3e8f0; --faint: #939eb0;
  --rule: #313a48; --sip: #7db1ff; --diameter: #52cdb9; --other: #bfa0f5; --bad: #ff8585; --bad-wash: #3a1c1f;
  --good: #68d595; --good-wash: #15301f; --note: #f0c566; --note-wash: #302812; --note-rule: #6e5a22; } }

.ladder { --gutter: 72px; --lane: calc((100% - var(--gutter)) / var(--lanes));
  min-width: calc(var(--gutter) + var(--lanes) * 104px); font-size: 12px; }
.lanes { position: sticky; top: 0; z-index: 3; display: flex; padding: 8px 0; background: var(--page);
  border-bottom: 1px solid var(--rule); align-items: center; }
.lanes > span { flex: 0 0 var(--gutter); padding-right: 12px; text-align: right; color: var(--faint); }
.lanes div { flex: 1 1 0; min-width: 0; padding: 0 4px; text-align: center; color: var(--faint); font-size: 11px; }
.lanes b { display: block; max-width: 120px; margin: 0 auto 2px; padding: 3px 0; border: 1px solid var(--rule);
  border-radius: 6px; background: var(--panel); color: var(--ink); font-size: 13px; }
.lanes .ue b { border-radius: 14px; }

.row { position: relative; display: block; min-height: 26px; }
.row::before { content: ''; position: absolute; inset: 0 0 0 var(--gutter); background: linear-gradient(90deg,
  transparent calc(50% - 0.5px), var(--rule) 0 calc(50% + 0.5px), transparent 0) 0 0 / calc(100% / var(--lanes)); }
.row time { position: absolute; bottom: 0; width: var(--gutter); padding-right: 12px; text-align: right;
  color: var(--faint); font: 11px var(--mono); }
.row .down, .arrow { position: absolute; left: calc(var(--gutter) + (var(--a) + 0.5) * var(--lane)); }
.row .down { top: 0; bottom: 0; width: 9px; margin-left: -4.5px; background: var(--bad-wash);
  border: solid var(--bad); border-width: 0 1px; opacity: 0.75; }

.message { --hue: var(--other); }
.message.sip { --hue: var(--sip); }
.message.diameter { --hue: var(--diameter); }
.message.refusal { --hue: var(--bad); }
.message summary { cursor: pointer; }
.message summary::-webkit-details-marker { display: none; }
.message summary:hover, .message[open] summary { background-color: var(--panel); }
.arrow { bottom: 5px; z-index: 1; width: calc((var(--b) - var(--a)) * var(--lane)); display: flex; justify-content: center;
  color: var(--hue); border-bottom: 1.5px solid; white-space: nowrap; line-height: 17px; }
.answer .arrow { border-bottom-style: dashed; }
.arrow::after { content: ''; position: absolute; right: 0; bottom: -5px; border: solid transparent;
  border-width: 4.5px 0 4.5px 9px; border-left-color: currentColor; }
.arrow.back::after { right: auto; left: 0; scale: -1 1; }
.arrow.lost::after { content: '✕'; border: 0; bottom: -9px; margin: 0 -6px; color: var(--bad); font-size: 15px; font-weight: 700; }
.arrow span { margin-bottom: 3px; padding: 0 3px; border-radius: 3px; background: var(--page); line-height: 14px; }
.message summary:hover span, .message[open] summary span { background: var(--panel); }
.arrow small { font-size: 11px; opacity: 0.9; }
.message pre { margin: 4px 0 8px var(--gutter); padding: 10px 14px; border-left: 3px solid var(--hue); border-radius: 4px;
  background: var(--panel); font: 12px/1.5 var(--mono); white-space: pre-wrap; overflow-wrap: anywhere; }
.message pre b { display: block; margin-bottom: 6px; color: var(--faint); font-weight: 400; }

.row.mark { padding: 7px 0 3px; }
.row.mark time { bottom: auto; top: 13px; }
.mark p { --width: 520px; position: relative; z-index: 2; width: var(--width); padding: 5px 10px; border: 1px solid;
  border-radius: 6px; margin: 0 0 0 clamp(var(--gutter), var(--gutter) + (var(--a) + 0.5) * var(--lane) - var(--width) / 2,
  100% - var(--width)); overflow-wrap: anywhere; }
.decision p { background: var(--note-wash); border-color: var(--note-rule); }
.decision b { color: var(--note); }
.fault p, .mend p { --width: 130px; }
.recovery p { --width: 290px; }
.fault p, .mend p, .recovery p { text-align: center; font-weight: 700; }
.fault p, .missed p { background: var(--bad-wash); color: var(--bad); }
.mend p, .recovery p { background: var(--good-wash); color: var(--good); }
.missed p, .gap p { --width: calc(100% - var(--gutter)); --a: 0; }
.gap p { background: var(--panel); border-color: var(--rule); color: var(--faint); }
.step { margin: 8px 0 0; padding: 6px 12px; border-radius: 6px; background: var(--panel); font-size: 13px;
  font-weight: 600; }
summary.step { cursor: pointer; }
.ladder > details { scroll-margin-top: 64px; }
.step i { margin-left: 8px; color: var(--faint); font-size: 12px; font-style: normal; font-weight: 400; }
.ladder h2 { margin: 28px 0 0; font-size: 16px; }
.step small { float: right; color: var(--faint); font-size: 12px; font-weight: 400; }
`;

/** What the report adds around the drawing. */
export const REPORT_STYLE = html`
* { box-sizing: border-box; }
body { max-width: 1500px; margin: 0 auto; padding: 24px 24px 64px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif; }
h1 { margin: 2px 0 16px; font-size: 24px; line-height: 1.25; }
.about, dt, .steps small, .filters { color: var(--faint); }
.about { margin: 0; }
code { font: 13px var(--mono); }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 0; }
dl div { min-width: 130px; padding: 8px 14px; border-radius: 8px; background: var(--panel); }
dt { font-size: 12px; }
dd { margin: 0; font-size: 20px; font-weight: 650; }
dl .passed { background: var(--good-wash); color: var(--good); }
dl .failed, dl .error { background: var(--bad-wash); color: var(--bad); }
.failure { margin: 12px 0 0; padding: 10px 14px; border-left: 4px solid var(--bad); border-radius: 4px;
  background: var(--bad-wash); white-space: pre-wrap; overflow-wrap: anywhere; }
.steps { margin: 16px 0; padding: 0; list-style: none; }
.steps li { padding: 1px 0 1px 22px; text-indent: -22px; }
.steps li::before { content: '✓'; display: inline-block; width: 22px; text-indent: 0; color: var(--good); font-weight: 700; }
.steps .failed::before { content: '✕'; color: var(--bad); }
.steps a { color: inherit; text-decoration: none; }
.steps a:hover { text-decoration: underline; }
.filters { display: flex; flex-wrap: wrap; gap: 4px 20px; padding: 10px 0 4px; border-top: 1px solid var(--rule); font-size: 13px; }
.filters span { margin-left: auto; }
.filters input { vertical-align: -2px; }
body:not(:has(#routine:checked)) .routine, body:not(:has(#trying:checked)) .trying { display: none; }
`;
