import { outageOf, reasonText, type ScenarioResult } from '../result.ts';
import { durationText, type Timeline } from '../timeline.ts';
import { html } from './html.ts';
import { REPORT_STYLE } from './report-style.ts';
import { ladderOf } from './steps.ts';
import { LADDER_STYLE } from './style.ts';

const VERDICTS = { passed: 'Passed', failed: 'Failed', error: 'Could not run' };

/** One page that loads nothing and runs nothing. */
export function reportOf(result: ScenarioResult, timeline: Timeline): string {
  const { id, title, clause, verdict, failure, steps } = result;
  const outage = outageOf(result);
  const fact = (name: string, value: string, kind = '') =>
    html`<div class="${kind}"><dt>${name}</dt><dd>${value}</dd></div>`;
  const facts = [
    fact('Verdict', VERDICTS[verdict], verdict),
    outage !== undefined &&
      fact(
        result.outages.length > 1 ? 'Longest outage' : 'Outage',
        outage === null ? 'Not restored' : durationText(outage),
        outage === null ? 'failed' : '',
      ),
    fact('Restoration', result.restoration ? 'On' : 'Off'),
    result.external && fact('External nodes', result.external.join(', ')),
    result.partition && fact('Faults', 'Partitions'),
    fact('Run time', durationText(result.durationMs)),
  ];
  const missedAt = steps.findIndex(({ passed }) => !passed) + 1;
  const missed =
    failure?.step && html`<a href="#step-${missedAt}"><b>Missed step: ${failure.step}</b></a> ${failure.clause}\n`;
  const stepItems = steps.map(
    (step, index) =>
      html`<li class="${step.passed ? 'passed' : 'failed'}"><a href="#step-${index + 1}">${index + 1}. ${step.title}</a> <small>${step.clause}</small>${step.unseen?.map((words) => html`<br><small>Not checked, as it passes between external nodes: ${words}</small>`)}</li>`,
  );
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${VERDICTS[verdict]}: ${id}</title>
<style>${LADDER_STYLE}${REPORT_STYLE}</style>
<body>
<p class="about">reims · <code>${id}</code> · ${clause} · ${result.startedAt.slice(0, 19).replace('T', ' ')} UTC</p>
<h1>${title}</h1>
<dl>${facts}</dl>
${failure && html`<p class="failure">${missed}${reasonText(result)}</p>`}
<ol class="steps">${stepItems}</ol>
<div class="filters">
<label><input type="checkbox" id="routine"> Probes and peer links</label>
<label><input type="checkbox" id="trying"> 100 Trying</label>
<span>Click a message to read it. Keys and password hashes are masked here, but not in trace.pcapng.</span>
</div>
${ladderOf(timeline)}
</body>
</html>
`.source;
}
