import type { Action, LabView, NodeView } from '../../src/lab/views.ts';
import { api } from '../shell/api.ts';
import { ActionButton, CloseLink, Facts } from '../shell/controls.tsx';
import type { IconName } from '../shell/icon.tsx';
import { linkTo } from '../shell/location.ts';
import { useReveal } from '../shell/size.ts';
import { counted } from '../shell/words.ts';
import { PROTOCOLS } from './drawing.tsx';
import { graphOf } from './graph.ts';
import { gaugesOf, ROLES, stateOf } from './roles.ts';

const BUTTONS: Record<Action, { label: string; icon: IconName; look?: string; title: string }> = {
  kill: { label: 'Kill', icon: 'bolt', look: 'bad', title: 'SIGKILL. It stays down until started' },
  freeze: { label: 'Freeze', icon: 'snow', look: 'cold', title: 'It hangs, with its connections open' },
  thaw: { label: 'Thaw', icon: 'sun', look: 'ok', title: 'It goes on where it hung' },
  start: { label: 'Start', icon: 'play', look: 'ok', title: 'It comes back with an empty memory' },
  restart: { label: 'Restart', icon: 'again', title: 'Kill it, and start it at once' },
  cut: { label: 'Cut off', icon: 'close', look: 'bad', title: "By the lab file's partition command" },
  heal: { label: 'Heal', icon: 'check', look: 'ok', title: 'Join it to the network again' },
  drain: { label: 'Drain', icon: 'drop', look: 'warn', title: 'Move its users away, with no lost call' },
  undrain: { label: 'Stop draining', icon: 'check', look: 'ok', title: 'Put it back in service' },
};

export const act = (action: Action, node: string) => api('POST', `/api/nodes/${node}/${action}`);

function Commands({ node, kind }: { node: NodeView; kind: LabView['kind'] }) {
  const refused = node.offers.filter(({ possible }) => !possible);
  if (node.external && node.offers.length === 0)
    return <p class="note">This node is yours. Give it commands in the lab file, and it can be broken from here.</p>;
  if (refused.length === 0) return null;
  if (kind !== 'compose') return <p class="note">It was started by itself: stop or start it on its host.</p>;
  return (
    <>
      <h3>Type in a terminal</h3>
      {refused.map(
        ({ command }) =>
          command && (
            <code key={command} class="command">
              {command}
            </code>
          ),
      )}
      <p class="muted">
        For buttons in place of these, start the lab with <code>compose.control.yaml</code> too, which mounts the Docker
        socket.
      </p>
    </>
  );
}

function drainText({ users, callLegs, requests, empty }: NonNullable<NodeView['drain']>): string {
  if (empty) return 'It is empty, and can be stopped with no lost call.';
  return `${counted(users, 'user')}, ${counted(callLegs, 'call leg')} and ${counted(requests, 'request')} left.`;
}

export function NodePanel({ node, lab }: { node: NodeView; lab: LabView }) {
  const ref = useReveal<HTMLElement>(node.name);
  const { name, role, address, pid, figures, offers, drain } = node;
  const { text, tone } = stateOf(node);
  const { vertices, edges } = graphOf(lab.nodes, []);
  const links = edges.flatMap(({ ends, protocol, up }) => {
    const peer = ends.includes(name) && vertices.find(({ id }) => id !== name && ends.includes(id));
    return peer && peer.kind !== 'phone' ? { peer: peer.label, protocol, up } : [];
  });
  const memory = figures.reims_resident_memory_bytes;
  return (
    <section ref={ref} class="card stack node-panel" aria-label={name}>
      <div class="toolbar">
        <h1>{name}</h1>
        <span class={`badge dot ${tone}`} role="status">
          {text}
        </span>
        <span class="grow" />
        <CloseLink href={linkTo('topology')} />
      </div>
      <p class="muted">
        <strong>{ROLES[role].title}.</strong> {ROLES[role].about}
      </p>
      <div class="actions">
        {offers
          .filter(({ possible }) => possible)
          .map(({ action }, index) => (
            // Keyed by place, so that Start takes the keyboard's focus over from Kill.
            <ActionButton key={index} {...BUTTONS[action]} action={() => act(action, name)}>
              {BUTTONS[action].label}
            </ActionButton>
          ))}
      </div>
      {drain && <p class="note warn">{drainText(drain)}</p>}
      <Commands node={node} kind={lab.kind} />
      <Facts
        rows={{
          Address: address,
          Process: pid && `${pid}${memory ? `, ${Math.round(memory / 2 ** 20)} MiB` : ''}`,
          Holds: gaugesOf(node).join(', '),
          Links: links.length > 0 && (
            <ul class="bare toolbar links">
              {links.map(({ peer, protocol, up }) => (
                <li key={peer} class={`badge ${up ? 'plain' : 'bad'}`} title={PROTOCOLS[protocol]}>
                  {up ? peer : `${peer} ✕`}
                </li>
              ))}
            </ul>
          ),
        }}
      />
    </section>
  );
}
