import type { NodeView } from '../../src/lab/views.ts';
import type { PhoneView } from '../../src/phones/views.ts';
import { counted } from '../shell/words.ts';
import { gaugesOf, type Kind, ROLES, stateOf } from './roles.ts';

export interface Vertex {
  readonly id: string;
  readonly kind: Kind;
  readonly label: string;
  /** What it is, and how it is. */
  readonly caption: string;
  readonly detail?: string | undefined;
  readonly tone: string;
  readonly node?: NodeView;
}

export interface Edge {
  readonly ends: readonly [string, string];
  readonly protocol: string;
  up: boolean;
  /** A phone is registered this way, or has a call on it. */
  use?: 'registered' | 'call';
}

const isOut = ({ state }: NodeView) => state !== 'running' && state !== 'external';

function vertexOf(node: NodeView): Vertex {
  const { text, tone } = stateOf(node);
  const detail = text === 'running' ? gaugesOf(node)[0] : text;
  return { id: node.name, kind: node.role, label: node.name, caption: ROLES[node.role].title, detail, tone, node };
}

/** What to draw, from what the nodes and the phones report. */
export function graphOf(
  nodes: readonly NodeView[],
  phones: readonly PhoneView[],
): { vertices: Vertex[]; edges: Edge[] } {
  const vertices = new Map(nodes.map((node) => [node.name, vertexOf(node)]));
  const edges = new Map<string, Edge>();
  /** A link is up only if neither end says otherwise, and neither is out. */
  function link(from: string, to: string, protocol: string, up: boolean): Edge {
    const key = [from, to].sort().join(' ');
    const edge = edges.get(key) ?? { ends: [from, to], protocol, up: true };
    edge.up &&= up && !nodes.some((node) => edge.ends.includes(node.name) && isOut(node));
    edges.set(key, edge);
    return edge;
  }

  for (const { name, role, links } of nodes) {
    for (const { peer, protocol, up } of links) {
      if (!vertices.has(peer)) {
        const kind = protocol === 'database' ? 'database' : role === 'pcrf' ? 'pcrf' : 'hss';
        const label = kind === 'database' ? 'database' : peer;
        vertices.set(peer, { id: peer, kind, label, caption: ROLES[kind].title, tone: up ? 'ok' : 'bad' });
      }
      link(name, peer, protocol, up);
    }
    // Neither end of S5 reports on it, so it follows their states.
    if (role === 'mme-stub') for (const pgw of nodes) if (pgw.role === 'pgw-stub') link(name, pgw.name, 'gtp', true);
  }

  for (const { id, name, state, pcscf = '', scscf = '', call } of phones) {
    const talking = call?.state === 'active';
    const tone = { registered: 'accent', registering: 'plain', offline: 'bad' }[state];
    vertices.set(id, { id, kind: 'phone', label: name, caption: talking ? 'in a call' : state, tone });
    if (!vertices.has(pcscf)) continue;
    const onward = edges.get([pcscf, scscf].sort().join(' '));
    for (const edge of [link(id, pcscf, 'sip', true), onward])
      if (edge && edge.use !== 'call') edge.use = talking ? 'call' : 'registered';
  }

  const pcscfs = nodes.filter(({ role }) => role === 'pcscf');
  const others = pcscfs.map(({ name, figures }) =>
    Math.max(0, (figures.reims_registrations ?? 0) - phones.filter(({ pcscf = name }) => pcscf === name).length),
  );
  const total = others.reduce((sum, count) => sum + count, 0);
  if (pcscfs.length > 0 && (total > 0 || phones.length === 0)) {
    const id = 'your UAs';
    const caption = total > 0 ? counted(total, 'phone') : 'none yet';
    vertices.set(id, { id, kind: 'phone', label: 'Your UAs', caption, tone: total > 0 ? 'accent' : 'plain' });
    for (const [index, { name }] of pcscfs.entries()) {
      if (others[index]) link(id, name, 'sip', true).use = 'registered';
      else if (total === 0) link(id, name, 'sip', true);
    }
  }
  return { vertices: [...vertices.values()], edges: [...edges.values()] };
}
