import type { RunView, Side } from '../../src/scenarios/views.ts';
import { Icon } from '../shell/icon.tsx';
import { durationText } from '../shell/words.ts';

const VERDICTS = {
  running: { text: 'Running', tone: 'accent' },
  passed: { text: 'Passed', tone: 'ok' },
  failed: { text: 'Failed', tone: 'bad' },
  error: { text: 'Could not run', tone: 'warn' },
};

function headlineOf({ verdict, outageMs, steps }: RunView): [figure: string, meaning: string] {
  if (verdict === 'running')
    return steps.length === 0 ? ['Starting…', 'a lab of its own'] : [`Step ${steps.length + 1}…`, 'is under way'];
  if (verdict === 'error') return ['No verdict', 'nothing was judged'];
  if (outageMs === null) return ['Not restored', 'the service stayed out'];
  if (outageMs !== undefined) return [durationText(outageMs), 'of outage, from the fault to service'];
  return verdict === 'passed' ? ['No outage', 'was measured'] : ['A step was missed', 'with no outage measured'];
}

export function Run({ id, side, run }: { id: string; side: Side; run: RunView }) {
  const { verdict, steps, reason, hasReport, durationMs } = run;
  const { text, tone } = VERDICTS[verdict];
  const [figure, meaning] = headlineOf(run);
  const title = side === 'with' ? 'With restoration' : 'Without restoration';
  const files = `/api/scenarios/${id}/runs/${side}`;
  const missed = steps.find(({ passed }) => !passed);
  return (
    <section class={`card stack run ${tone}`} aria-label={title}>
      <div class="toolbar">
        <h2 class="grow">{title}</h2>
        {durationMs !== undefined && <span class="muted">ran {durationText(durationMs)}</span>}
        <span class="badge dot" role="status">
          {text}
        </span>
      </div>
      <p>
        <strong class="figure">{figure}</strong>
        <span class="muted">{meaning}</span>
      </p>
      {hasReport && (
        <div class="toolbar">
          <a class="button" href={`${files}/report.html`} target="_blank" rel="noopener">
            <Icon name="ladder" />
            Open the report
          </a>
          <a class="button" href={`${files}/trace.pcapng`} download>
            <Icon name="download" />
            pcapng
          </a>
        </div>
      )}
      <ol class="bare steps">
        {steps.map((step, index) => (
          <li key={index} class={step.passed ? 'ok' : 'bad'}>
            <Icon name={step.passed ? 'check' : 'close'} />
            <div class="grow">
              {step.passed ? step.title : <strong>Missed: {step.title}</strong>}{' '}
              {step.clause && <span class="muted clause">{step.clause}</span>}
              {step === missed && reason && <p class="note reason">{reason}</p>}
            </div>
          </li>
        ))}
      </ol>
      {!missed && reason && <p class="note reason">{reason}</p>}
    </section>
  );
}
