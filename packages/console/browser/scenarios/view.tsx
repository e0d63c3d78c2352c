import './scenarios.css';
import { useEffect, useState } from 'preact/hooks';
import type { ScenarioView } from '../../src/scenarios/views.ts';
import { api } from '../shell/api.ts';
import { ActionButton, Trouble } from '../shell/controls.tsx';
import { linkTo } from '../shell/location.ts';
import { usePolled } from '../shell/polled.ts';
import { useReveal } from '../shell/size.ts';
import type { ViewProps } from '../views.ts';
import { Run } from './run.tsx';

const FIRST_CHOICE = 'scscf-failure-terminating';
const [RUNNING_MS, IDLE_MS] = [500, 5000];

/** By the first word of an id. */
const GROUPS: Record<string, string> = {
  scscf: 'S-CSCF',
  pcscf: 'P-CSCF',
  hss: 'HSS',
  pcrf: 'Packet core',
  pgw: 'Packet core',
  as: 'Application servers',
};
const groupOf = ({ id }: ScenarioView) => GROUPS[id.split('-')[0] ?? ''] ?? 'More';

const isRunning = ({ runs }: ScenarioView) => Object.values(runs ?? {}).some(({ verdict }) => verdict === 'running');

function List({ all, chosen }: { all: ScenarioView[]; chosen: ScenarioView }) {
  const [filter, setFilter] = useState('');
  const words = filter.toLowerCase().split(/\s+/);
  const shown = all.filter(({ id, title, clause }) =>
    words.every((w) => `${id} ${title} ${clause}`.toLowerCase().includes(w)),
  );
  const current = useReveal<HTMLAnchorElement>(chosen.id);
  return (
    <nav class="card stack catalogue" aria-label="Scenarios">
      <input
        type="search"
        aria-label="Filter"
        placeholder={`Filter ${all.length} scenarios`}
        value={filter}
        onInput={(event) => setFilter(event.currentTarget.value)}
      />
      <div>
        {shown.length === 0 && <p class="empty">None matches. Try a node, such as HSS, or a clause, such as 4.3.3.</p>}
        {[...new Set(shown.map(groupOf))].map((group) => (
          <section key={group}>
            <h3>{group}</h3>
            {shown
              .filter((scenario) => groupOf(scenario) === group)
              .map((scenario) => (
                <a
                  key={scenario.id}
                  ref={scenario === chosen ? current : undefined}
                  href={linkTo('scenarios', { id: scenario.id })}
                  aria-current={scenario === chosen}
                >
                  {scenario.title}
                  <small class="muted">
                    {scenario.clause}
                    {scenario.runs && ` · ${isRunning(scenario) ? 'running' : scenario.runs.with.verdict}`}
                  </small>
                </a>
              ))}
          </section>
        ))}
      </div>
    </nav>
  );
}

export function ScenariosView({ query }: ViewProps) {
  const [pauseMs, setPauseMs] = useState(IDLE_MS);
  const { data: all = [], error, reload } = usePolled<ScenarioView[]>('/api/scenarios', pauseMs);
  const running = all.find(isRunning);
  useEffect(() => setPauseMs(running ? RUNNING_MS : IDLE_MS), [running?.id]);
  const chosen = all.find(({ id }) => id === (query.get('id') ?? FIRST_CHOICE)) ?? all[0];
  if (!chosen) return <Trouble text={error} />;
  const { id, title, clause, runs } = chosen;
  const order = (method: string) => () => api(method, `/api/scenarios/${id}/runs`).then(reload);
  return (
    <div class="scenarios">
      <List all={all} chosen={chosen} />
      <div class="stack">
        <header class="card toolbar">
          <div class="grow">
            <h1>{title}</h1>
            <p class="muted">
              {clause} · <code>reims run {id}</code>
            </p>
          </div>
          <ActionButton
            look={running === chosen ? '' : 'primary'}
            icon={running === chosen ? 'close' : 'play'}
            action={order(running === chosen ? 'DELETE' : 'POST')}
          >
            {running === chosen ? 'Stop' : runs ? 'Run again' : 'Run both ways'}
          </ActionButton>
        </header>
        {runs ? (
          <div class="sides">
            <Run id={id} side="with" run={runs.with} />
            <Run id={id} side="without" run={runs.without} />
          </div>
        ) : (
          <div class="card empty">
            <h2>See what restoration is worth</h2>
            <p>
              The scenario runs twice, side by side: as specified, and with its procedure switched off. Each run breaks
              a fresh lab of its own, so yours is left alone.
            </p>
          </div>
        )}
      </div>
    </div>
  );
}
