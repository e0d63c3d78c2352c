import { html } from './html.ts';

/**
 * The drawing's own rules. The page around it gives the colours. A row places itself by the lane numbers `--a` and
 * `--b`, out of `--lanes`.
 */
export const LADDER_STYLE = html`
.ladder, .ladder * { box-sizing: border-box; }
.ladder { --gutter: 62px; --back: var(--surface); min-width: calc(50px + var(--lanes) * 24px);
  container-type: inline-size; font-size: 12px; }
.ladder.clock { --gutter: 100px; }
.lanes { position: sticky; top: 0; z-index: 3; display: flex; padding: 10px 0 6px; background: var(--surface);
  border-bottom: 1px solid var(--border); }
.lanes > span { flex: 0 0 var(--gutter); padding: 5px 8px 0 0; text-align: right; color: var(--muted); font-size: 11px; }
.lanes div { --hue: var(--epc); flex: 1 1 0; min-width: 0; text-align: center; container-type: inline-size; }
.lanes :is(.pcscf, .icscf, .scscf, .ibcf, .as, .peer) { --hue: var(--sip); }
.lanes :is(.hss, .slf, .pcrf) { --hue: var(--diameter); }
.lanes :is(.ue, .outside) { --hue: var(--muted); }
.lanes b { display: block; width: calc(100% - 4px); max-width: 122px; margin: 0 auto 2px; padding: 3px 2px; overflow: hidden;
  border: 1px solid color-mix(in srgb, var(--hue) 40%, var(--surface)); border-radius: 7px; font-size: 12.5px; font-weight: 650;
  background: color-mix(in srgb, var(--hue) 10%, var(--surface)); direction: rtl; text-overflow: ellipsis; white-space: nowrap; }
.lanes :is(.ue, .outside) b { border-radius: 14px; }
.lanes small { display: block; padding: 0 3px; overflow: hidden; color: var(--muted); font-size: 10px; direction: rtl;
  text-overflow: ellipsis; }
@container (width < 116px) { .lanes :is(.ue, .outside) b { padding: 3px 0; font-size: 10.5px; line-height: 18px; letter-spacing: -0.04em; } }
@container (width < 78px) { .lanes small { display: none; } .lanes div b { padding: 3px 0; font-size: 11px; line-height: 18px; } }
@container (width < 54px) { .lanes div b { width: calc(100% - 2px); font-size: 10px; } }
@container (width < 43px) { .lanes div[class] b { width: 22px; height: 54px; padding: 3px 1px; writing-mode: vertical-rl; rotate: 180deg; } }

.row { --lane: calc((100% - var(--gutter)) / var(--lanes)); position: relative; display: block; min-height: 26px; }
.row::before { content: ''; position: absolute; inset: 0 0 0 calc(var(--gutter) + var(--lane) / 2 - 0.5px);
  background: repeating-linear-gradient(90deg, var(--border) 0 1px, transparent 0 calc(100% / (var(--lanes) - 0.5))); }
.row time { position: absolute; bottom: 0; width: var(--gutter); padding-right: 8px; text-align: right;
  color: var(--muted); font: 10.5px var(--mono); }
.down, .arrow { position: absolute; left: calc(var(--gutter) + (var(--a) + 0.5) * var(--lane)); }
.down { --hue: var(--bad); top: 0; bottom: 0; width: 9px; margin-left: -4.5px; border: solid var(--hue); border-width: 0 1px;
  background: color-mix(in srgb, var(--hue) 22%, var(--surface)); opacity: 0.6; }
.down.frozen { --hue: var(--cold); }

/* Centres its child between lanes a and b, yet keeps it in the row: the two spacers shrink alike until one is gone. */
.over { --middle: calc((var(--a) + var(--b) + 1) / 2); position: relative; z-index: 2; display: flex; margin-left: var(--gutter); }
.over::before { content: ''; flex: 0 calc(1000000 / var(--middle)) calc(100% * var(--middle) / var(--lanes)); }
.over::after { content: ''; flex: 0 calc(1000000 / (var(--lanes) - var(--middle))) calc(100% - 100% * var(--middle) / var(--lanes)); }

.message { --hue: var(--epc); }
.message.sip { --hue: var(--sip); }
.message.diameter { --hue: var(--diameter); }
.message.refusal { --hue: var(--bad); }
.message summary { cursor: pointer; outline-offset: -2px; }
.message summary::-webkit-details-marker { display: none; }
.message summary:hover, .message[open] summary { --back: var(--sunken); background: var(--sunken); }
.message .over { padding-top: 3px; }
.message .over span { min-width: 0; padding: 0 3px; overflow: hidden; border-radius: 3px; background: var(--back); color: var(--hue);
  font-weight: 600; line-height: 14px; text-overflow: ellipsis; white-space: nowrap; }
.message.answer .over span { font-weight: 450; }
.message .over small { font-size: 11px; font-weight: 400; }
.arrow { bottom: 5px; z-index: 1; width: calc((var(--b) - var(--a)) * var(--lane)); color: var(--hue); border-bottom: 1.5px solid; }
.answer .arrow { border-bottom-style: dashed; }
.arrow.self { width: 18px; }
.arrow::after { content: ''; position: absolute; right: 0; bottom: -4.5px; border: solid transparent;
  border-width: 4px 0 4px 8px; border-left-color: currentColor; }
.arrow:is(.back, .self)::after { right: auto; left: 0; scale: -1 1; }
.arrow.lost::after { content: '✕'; bottom: -9px; margin: 0 -6px; border: 0; color: var(--bad); font: 700 15px/17px sans-serif; }
.message pre { position: relative; margin: 4px 12px 8px var(--gutter); padding: 10px 14px; border-left: 3px solid var(--hue);
  border-radius: 6px; background: var(--sunken); font: 12px/1.5 var(--mono); white-space: pre-wrap; overflow-wrap: anywhere; }
.message pre b { display: block; margin-bottom: 6px; color: var(--muted); font-weight: 400; }

.row.mark { --hue: #f5a80b; padding: 8px 0 3px; }
.row.mark time { bottom: auto; top: 15px; }
.mark p { max-width: min(540px, 100% - 8px); margin: 0 4px; padding: 5px 11px; overflow-wrap: anywhere; border-radius: 8px;
  border: 1px solid color-mix(in srgb, var(--hue) 55%, var(--surface)); background: color-mix(in srgb, var(--hue) 12%, var(--surface)); }
.mark b { color: var(--warn); }
.decision:not(.wide)::after { content: ''; position: absolute; z-index: 2; top: 4px; width: 9px; height: 9px; margin-left: -4.5px;
  left: calc(var(--gutter) + (var(--a) + 0.5) * var(--lane)); background: var(--hue); rotate: 45deg; }
.mark small { color: var(--muted); font-size: 11px; }
.mark:is(.fault, .missed) { --hue: var(--bad); }
.mark:is(.mend, .recovery) { --hue: var(--ok); }
.mark:is(.fault, .mend, .recovery) p { padding: 4px 13px; border-radius: 14px; color: var(--hue); font-weight: 700; text-align: center; }
.mark.fault p { border-color: var(--hue); background: var(--hue); color: var(--surface); }
.mark.wide .over::before, .mark.wide .over::after { content: none; }
.mark.wide p { flex: 1; max-width: none; }
.mark.missed p { color: var(--hue); font-weight: 600; white-space: pre-wrap; }
.mark.gap p { border: 1px dashed var(--line); background: var(--sunken); color: var(--muted); text-align: center; }
@container (width < 640px) {
  .ladder > * { --gutter: 50px; }
  .ladder.clock time { overflow: hidden; display: flex; justify-content: flex-end; width: 40px; margin-left: 4px; padding: 0; }
  .message pre { margin-left: 8px; padding: 8px 10px; font-size: 11px; }
}
`;
