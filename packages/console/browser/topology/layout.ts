import type { Edge, Vertex } from './graph.ts';
import { ROLES } from './roles.ts';

/*
 * Everything is placed by two measures: `along`, from the phones into the core, and `across`. On a wide screen along
 * is to the right, and on a narrow one it is down.
 */

const WIDE = { length: 128, breadth: 54, stepGap: 66, stackGap: 22, bandGap: 22, margin: 16, title: 14, apart: 34 };
const NARROW = { length: 46, breadth: 66, stepGap: 46, stackGap: 6, bandGap: 4, margin: 6, title: 16, apart: 12 };
const PACKET_CORE = 2;

export interface Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly zones: (Rectangle & { title: string })[];
  readonly boxes: (Rectangle & { vertex: Vertex })[];
  readonly paths: { edge: Edge; d: string }[];
}

/** The middle of a box. */
interface Spot {
  readonly vertex: Vertex;
  readonly along: number;
  readonly across: number;
}

const stepOf = ({ kind }: Vertex) => ROLES[kind].cell[0];
const bandOf = ({ kind }: Vertex) => ROLES[kind].cell[1];
const rank = ({ kind }: Vertex) => Object.keys(ROLES).indexOf(kind);

export function layOut(vertices: readonly Vertex[], edges: readonly Edge[], narrow: boolean): Layout {
  const { length, breadth, stepGap, stackGap, bandGap, margin, title, apart } = narrow ? NARROW : WIDE;
  const pitch = length + stepGap;
  const steps = [...new Set(vertices.map(stepOf))].sort();
  const extentOf = (count: number) => count * (breadth + stackGap) - stackGap;

  const spots: Spot[] = [];
  let edgeOfBand = margin + (narrow ? 0 : title + margin);
  for (const band of [0, 1, PACKET_CORE]) {
    const members = vertices.filter((vertex) => bandOf(vertex) === band).sort((a, b) => rank(a) - rank(b));
    if (members.length === 0) continue;
    const cells = steps.map((step) => members.filter((vertex) => stepOf(vertex) === step));
    const extent = extentOf(Math.max(...cells.map((cell) => cell.length)));
    if (band === PACKET_CORE) edgeOfBand += apart + (narrow ? 0 : title + margin);
    for (const [index, cell] of cells.entries()) {
      const first = edgeOfBand + (extent - extentOf(cell.length) + breadth) / 2;
      const along = margin + index * pitch + length / 2;
      spots.push(...cell.map((vertex, place) => ({ vertex, along, across: first + place * (breadth + stackGap) })));
    }
    edgeOfBand += extent + bandGap;
  }

  const point = (along: number, across: number) => (narrow ? `${across} ${along}` : `${along} ${across}`);
  function around(members: readonly Spot[], padding: number, heading = 0): Rectangle {
    const [alongs, acrosses] = [members.map(({ along }) => along), members.map(({ across }) => across)];
    const side = (middles: number[], size: number) => ({
      from: Math.min(...middles) - size / 2 - padding,
      size: Math.max(...middles) - Math.min(...middles) + size + 2 * padding,
    });
    const [a, b] = [side(alongs, length), side(acrosses, breadth)];
    const [horizontal, vertical] = narrow ? [b, a] : [a, b];
    return { x: horizontal.from, y: vertical.from - heading, width: horizontal.size, height: vertical.size + heading };
  }

  /** Within a step, neighbours are joined straight, and others by a bow. */
  function pathWithinStep(from: Spot, to: Spot): string {
    const between = spots.some((s) => s.along === from.along && s.across > from.across && s.across < to.across);
    if (!between) return `M${point(from.along, from.across)}L${point(to.along, to.across)}`;
    const side = from.along + length / 2;
    const bow = side + Math.min(stepGap * 0.6, (to.across - from.across) / 4);
    return `M${point(side, from.across)}C${point(bow, from.across)} ${point(bow, to.across)} ${point(side, to.across)}`;
  }

  /** It runs level, and changes level in the one gap that takes it behind the fewest boxes. */
  function pathAcrossSteps(from: Spot, to: Spot): string {
    const passed = spots.filter(({ along }) => along > from.along && along < to.along);
    const hits = (gap: number) =>
      passed.filter(({ along, across }) => Math.abs(across - (along < gap ? from : to).across) < breadth / 2 + 2)
        .length;
    const [start, end] = [from.along + length / 2, to.along - length / 2];
    const gaps = Array.from(
      { length: Math.round((to.along - from.along) / pitch) },
      (_, n) => end - stepGap - n * pitch,
    );
    const [gap = start] = gaps.sort((a, b) => hits(a) - hits(b));
    // With nothing in its way, it takes the whole distance for its curve.
    const [low, high] = [
      Math.min(from.across, to.across) - breadth / 2,
      Math.max(from.across, to.across) + breadth / 2,
    ];
    const [bend, straight] = passed.some(({ across }) => across > low && across < high)
      ? [gap, gap + stepGap]
      : [start, end];
    const middle = (bend + straight) / 2;
    const curve = `C${point(middle, from.across)} ${point(middle, to.across)} ${point(straight, to.across)}`;
    return `M${point(start, from.across)}L${point(bend, from.across)}${curve}L${point(end, to.across)}`;
  }

  const paths = edges.flatMap((edge) => {
    const [from, to] = spots
      .filter(({ vertex }) => edge.ends.includes(vertex.id))
      .sort((a, b) => a.along - b.along || a.across - b.across);
    return from && to ? { edge, d: (from.along === to.along ? pathWithinStep : pathAcrossSteps)(from, to) } : [];
  });
  const zones = Object.entries({
    'IMS core': spots.filter(({ vertex }) => bandOf(vertex) !== PACKET_CORE && vertex.kind !== 'phone'),
    [narrow ? 'EPC' : 'Packet core']: spots.filter(({ vertex }) => bandOf(vertex) === PACKET_CORE),
  }).flatMap(([name, members]) => (members.length > 0 ? { title: name, ...around(members, margin - 1, title) } : []));
  const whole = around(spots, margin);
  return {
    width: whole.x + whole.width + (narrow ? 0 : stepGap / 4),
    height: whole.y + whole.height + (narrow ? stepGap / 4 : 0),
    zones,
    boxes: spots.map((spot) => ({ vertex: spot.vertex, ...around([spot], 0) })),
    paths,
  };
}
