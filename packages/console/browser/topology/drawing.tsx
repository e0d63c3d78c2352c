import { useState } from 'preact/hooks';
import type { NodeView } from '../../src/lab/views.ts';
import type { PhoneView } from '../../src/phones/views.ts';
import { linkTo } from '../shell/location.ts';
import { useWidth } from '../shell/size.ts';
import { type Edge, graphOf } from './graph.ts';
import { type Layout, layOut } from './layout.ts';
import { stateOf } from './roles.ts';

const NARROW_BELOW_PX = 620;

export const PROTOCOLS: Record<string, string> = {
  sip: 'SIP',
  diameter: 'Diameter',
  gtp: 'GTP',
  pfcp: 'PFCP',
  h248: 'H.248',
  database: 'SQL',
};

const familyOf = (protocol: string) => (protocol === 'sip' || protocol === 'diameter' ? protocol : 'epc');

function shorten(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join('')}…` : text;
}

function Box({ box: { vertex, x, y, width, height }, narrow }: { box: Layout['boxes'][number]; narrow: boolean }) {
  const { label, caption, detail, tone, kind } = vertex;
  const troubled = vertex.node && vertex.tone !== 'ok';
  const left = narrow ? width / 2 : 13;
  return (
    <g class={`box ${tone} ${kind === 'phone' ? 'ue' : ''}`} transform={`translate(${x} ${y})`}>
      <rect width={width} height={height} rx={kind === 'phone' ? 18 : 10} />
      {!narrow && <circle cx={width - 14} cy={18} r={4} />}
      <text class="name" x={left} y={narrow ? 20 : 23}>
        {shorten(label, narrow ? 7 : 11)}
      </text>
      <text class="caption" x={left} y={narrow ? 35 : 41}>
        {narrow && troubled ? <tspan class="detail">{detail}</tspan> : caption}
        {!narrow && detail && <tspan class={troubled ? 'detail' : ''}>{` · ${detail}`}</tspan>}
      </text>
    </g>
  );
}

interface DrawingProps {
  readonly nodes: readonly NodeView[];
  readonly phones: readonly PhoneView[];
  readonly selected: string | undefined;
}

export function Drawing({ nodes, phones, selected }: DrawingProps) {
  const { ref, width } = useWidth();
  const [pointed, setPointed] = useState<string>();
  const narrow = width < NARROW_BELOW_PX;
  const { vertices, edges } = graphOf(nodes, phones);
  const layout = layOut(vertices, edges, narrow);
  const labelOf = (id: string) => vertices.find((vertex) => vertex.id === id)?.label;
  const classOf = ({ protocol, up, use, ends }: Edge) => {
    const stress = pointed === undefined ? '' : ends.includes(pointed) ? 'lit' : 'dim';
    return `link ${familyOf(protocol)} ${up ? (use ?? '') : 'broken'} ${stress}`;
  };
  return (
    <div ref={ref} class={`drawing ${narrow ? 'narrow' : ''}`}>
      {width > 0 && (
        <svg viewBox={`0 0 ${layout.width} ${layout.height}`} aria-label="The nodes and their links">
          {layout.zones.map(({ title, ...area }) => (
            <g key={title} class="zone">
              <rect {...area} rx={narrow ? 10 : 16} />
              <text x={area.x + (narrow ? 8 : 15)} y={area.y + (narrow ? 15 : 20)}>
                {title}
              </text>
            </g>
          ))}
          {layout.paths.map(({ edge, d }) => (
            <path key={edge.ends.toSorted().join()} class={classOf(edge)} d={d}>
              <title>{`${edge.ends.map(labelOf).join(' – ')}: ${PROTOCOLS[edge.protocol] ?? edge.protocol}, ${edge.up ? 'up' : 'down'}`}</title>
            </path>
          ))}
          {layout.boxes.map((box) => {
            const { id, node } = box.vertex;
            if (!node) return <Box key={id} box={box} narrow={narrow} />;
            return (
              <a
                key={id}
                href={linkTo('topology', { node: id })}
                aria-label={`${id}, ${stateOf(node).text}`}
                aria-current={id === selected}
                onMouseEnter={() => setPointed(id)}
                onMouseLeave={() => setPointed(undefined)}
              >
                <Box box={box} narrow={narrow} />
              </a>
            );
          })}
        </svg>
      )}
    </div>
  );
}

const LEGEND = { sip: 'SIP', diameter: 'Diameter', epc: 'Other', broken: 'Down', 'sip registered': "A phone's path" };

export const Legend = () => (
  <ul class="bare toolbar legend" aria-label="Legend">
    {Object.entries(LEGEND).map(([look, name]) => (
      <li key={name}>
        <svg viewBox="0 0 22 6" aria-hidden="true">
          <path class={`link ${look}`} d="M1 3H21" />
        </svg>
        {name}
      </li>
    ))}
  </ul>
);
