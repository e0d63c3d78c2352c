import { html } from './html.ts';

/** What the report adds around the drawing. The colours are the console's, which shows reports in frames. */
export const REPORT_STYLE = html`
:root { color-scheme: light dark; --surface: #fff; --sunken: #f0f2f7; --border: #dfe3ec; --line: #b4bccd; --text: #171b29;
  --muted: #5b6479; --ok: #0b7a4b; --warn: #a35a00; --bad: #cf2440; --cold: #0b72b5; --sip: #3563e9; --diameter: #0d8a82;
  --epc: #a04bd0; --mono: ui-monospace, 'SF Mono', Menlo, Consolas, 'DejaVu Sans Mono', monospace; }
@media (prefers-color-scheme: dark) { :root { --surface: #151a29; --sunken: #1e2437; --border: #2c344d; --line: #46506d;
  --text: #e7eaf4; --muted: #98a2bb; --ok: #41d196; --warn: #f3b24f; --bad: #ff6f86; --cold: #63c5ff; --sip: #7299ff;
  --diameter: #35c9bb; --epc: #cd8cf5; } }
* { box-sizing: border-box; }
body { max-width: 1400px; margin: 0 auto; padding: 24px 24px 64px; background: var(--surface); color: var(--text);
  font: 14px/1.45 system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif; }
h1 { margin: 2px 0 14px; font-size: 24px; line-height: 1.25; letter-spacing: -0.01em; }
a { color: inherit; text-decoration: none; }
a:hover { text-decoration: underline; }
.about, dt, .steps small, .filters { color: var(--muted); }
.about { margin: 0; font-size: 13px; }
code { font: 12.5px var(--mono); }
dl { display: flex; flex-wrap: wrap; gap: 8px; margin: 0; }
dl div { min-width: 130px; padding: 8px 14px; border-radius: 10px; background: var(--sunken); }
dt { font-size: 12px; }
dd { margin: 0; font-size: 20px; font-weight: 650; }
dl .passed { background: color-mix(in srgb, var(--ok) 12%, var(--surface)); color: var(--ok); }
dl .failed, dl .error, .failure { background: color-mix(in srgb, var(--bad) 10%, var(--surface)); }
dl .failed, dl .error, .failure b { color: var(--bad); }
.failure { margin: 12px 0 0; padding: 10px 14px; border-left: 4px solid var(--bad); border-radius: 6px;
  white-space: pre-wrap; overflow-wrap: anywhere; }
.steps { margin: 14px 0; padding: 0; list-style: none; }
.steps li { padding: 1px 0 1px 22px; text-indent: -22px; }
.steps li::before { content: '✓'; display: inline-block; width: 22px; text-indent: 0; color: var(--ok); font-weight: 700; }
.steps .failed::before { content: '✕'; color: var(--bad); }
.steps a + small { white-space: nowrap; }
.filters { display: flex; flex-wrap: wrap; gap: 4px 20px; padding: 10px 0 0; border-top: 1px solid var(--border); font-size: 12.5px; }
.filters span { margin-left: auto; }
.filters input { margin-left: 0; vertical-align: -2px; }
.step { display: list-item flow-root; margin: 8px 0 0; padding: 6px 12px; border-radius: 8px; background: var(--sunken);
  font-size: 13px; font-weight: 600; cursor: pointer; }
.step i, .step small { margin-left: 8px; color: var(--muted); font-size: 12px; font-style: normal; font-weight: 400; white-space: nowrap; }
.step small { float: right; }
.ladder > details { scroll-margin-top: 64px; }
.ladder h2 { margin: 28px 0 0; font-size: 16px; }
body:not(:has(#routine:checked)) .routine, body:not(:has(#trying:checked)) .trying { display: none; }
@media (max-width: 760px) {
  body { padding: 14px 12px 48px; font-size: 13px; }
  h1 { font-size: 18px; }
  dl div { flex: 1 1 auto; min-width: 0; padding: 6px 12px; }
  dd { font-size: 17px; }
  .filters span { margin-left: 0; font-size: 11.5px; }
  details[open] > .step i { display: none; }
}
`;
