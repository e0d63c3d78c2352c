import './topology.css';
import { PhonePanel } from '../phones/panel.tsx';
import { faults, lab, phones } from '../shell/live.ts';
import { useStore } from '../shell/store.ts';
import { clockText, FAULTS } from '../shell/words.ts';
import type { ViewProps } from '../views.ts';
import { Drawing, Legend } from './drawing.tsx';
import { NodePanel } from './node-panel.tsx';
import { hideTour, Tour, tourHidden } from './tour.tsx';

const FAULTS_SHOWN = 6;

function FaultList() {
  const latest = useStore(faults).slice(-FAULTS_SHOWN).reverse();
  return (
    <section class="card stack" aria-label="Faults">
      <h2>Faults</h2>
      {latest.length === 0 && (
        <p class="muted">Nothing is broken yet. Choose a node in the drawing to kill, freeze or drain it.</p>
      )}
      <ol class="bare fault-list" aria-live="polite">
        {latest.map(({ id, time, node, kind, cause }) => (
          <li key={id} class={`dot ${FAULTS[kind].tone}`}>
            <span class="grow">
              <strong>{node}</strong> {FAULTS[kind].text}
              {cause && <span class="muted"> ({cause})</span>}
            </span>
            <time class="muted">{clockText(time)}</time>
          </li>
        ))}
      </ol>
    </section>
  );
}

export function TopologyView({ query }: ViewProps) {
  const view = useStore(lab);
  const allPhones = useStore(phones);
  const hidden = useStore(tourHidden);
  if (!view) return null;
  const { nodes, subnet, profile } = view;
  const selected = nodes.find(({ name }) => name === query.get('node'));
  const canTour = ['pcscf', 'scscf', 'hss'].every((wanted) => nodes.some(({ role }) => role === wanted));
  return (
    <>
      {canTour && !hidden && <Tour nodes={nodes} />}
      <div class="split">
        <section class="card stack" aria-label="Topology">
          <div class="toolbar">
            <h2>Your lab</h2>
            <span class="muted grow clip">
              {subnet} · profile {profile}
            </span>
            {canTour && hidden && (
              <button type="button" class="quiet" onClick={() => hideTour(false)}>
                Show the tour
              </button>
            )}
          </div>
          <Drawing nodes={nodes} phones={allPhones} selected={selected?.name} />
          <Legend />
        </section>
        <div class="stack">
          {selected && <NodePanel key={selected.name} node={selected} lab={view} />}
          <PhonePanel />
          <FaultList />
        </div>
      </div>
    </>
  );
}
