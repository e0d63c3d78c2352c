import 'uplot/dist/uPlot.min.css';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import type { Sample } from '../../src/charts/history.ts';
import type { Fault } from '../../src/lab/faults.ts';
import { useWidth } from '../shell/size.ts';
import { useStore } from '../shell/store.ts';
import { theme } from '../shell/theme.ts';
import { clockText, FAULTS } from '../shell/words.ts';

const HEIGHT = 250;
const LABEL_ROWS = 2;
const ROW_HEIGHT = 14;

export interface Line {
  readonly name: string;
  /** A variable of the theme. */
  readonly colour: string;
  read(sample: Sample): number | null;
}

export interface ChartSpec {
  readonly title: string;
  readonly unit: string;
  readonly lines: readonly Line[];
  /** It has a value only where there were calls. */
  readonly sparse?: boolean;
}

export interface Plotted {
  readonly samples: readonly Sample[];
  readonly faults: readonly Fault[];
  readonly from: number;
  readonly to: number;
}

const styleOf = (name: string) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

const numberText = (value: number | null | undefined) =>
  value === null || value === undefined
    ? '–'
    : value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 1 : 0 });

/** A line for each fault, and above the plot as many names as have room. The latest come first. */
function drawFaults(plot: uPlot, { faults, from }: Plotted): void {
  const { ctx, bbox } = plot;
  const scale = devicePixelRatio;
  const freeUpTo: number[] = Array(LABEL_ROWS).fill(Number.POSITIVE_INFINITY);
  ctx.save();
  ctx.font = `600 ${10.5 * scale}px ${styleOf('sans')}`;
  ctx.textAlign = 'right';
  ctx.textBaseline = 'bottom';
  ctx.lineWidth = scale;
  ctx.setLineDash([3 * scale, 3 * scale]);
  for (const { time, node, kind } of faults.filter((fault) => fault.time >= from).sort((a, b) => b.time - a.time)) {
    const x = Math.min(plot.valToPos(time, 'x', true), bbox.left + bbox.width);
    const label = `${node} ${FAULTS[kind].text}`;
    const left = x - ctx.measureText(label).width - 8 * scale;
    const row = left < 0 ? -1 : freeUpTo.findIndex((limit) => x < limit);
    ctx.strokeStyle = ctx.fillStyle = styleOf(FAULTS[kind].tone);
    ctx.beginPath();
    ctx.moveTo(x, bbox.top - (row + 1) * ROW_HEIGHT * scale);
    ctx.lineTo(x, bbox.top + bbox.height);
    ctx.stroke();
    if (row < 0) continue;
    ctx.fillText(label, x - 4 * scale, bbox.top - (row * ROW_HEIGHT + 2) * scale);
    freeUpTo[row] = left;
  }
  ctx.restore();
}

function optionsOf(
  { lines, sparse }: ChartSpec,
  width: number,
  current: () => Plotted,
  onPoint: (index?: number) => void,
): uPlot.Options {
  const axis = {
    stroke: styleOf('muted'),
    font: `11px ${styleOf('sans')}`,
    ticks: { show: false },
    grid: { stroke: styleOf('border'), width: 1 },
  };
  return {
    width,
    height: HEIGHT,
    ms: 1,
    padding: [LABEL_ROWS * ROW_HEIGHT + 2, 6, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, sync: { key: 'charts' } },
    scales: {
      x: { range: () => [current().from, current().to] },
      y: { range: (_, __, most) => [0, Math.max(1, (most ?? 0) * 1.1)] },
    },
    axes: [
      { ...axis, grid: { show: false }, size: 24, space: 80, values: (_, times) => times.map(clockText) },
      { ...axis, size: 46, space: 36 },
    ],
    series: [
      {},
      ...lines.map(({ colour }) => ({
        stroke: styleOf(colour),
        fill: sparse ? undefined : `${styleOf(colour)}1c`,
        // A rate holds for the time since the sample before.
        paths: sparse ? undefined : uPlot.paths.stepped?.({ align: -1 }),
        width: 1.8,
        points: { show: sparse === true, size: 4, fill: styleOf(colour) },
      })),
    ],
    hooks: {
      draw: [(plot) => drawFaults(plot, current())],
      setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)],
    },
  };
}

export function Chart({ spec, plotted }: { spec: ChartSpec; plotted: Plotted }) {
  const { ref, width } = useWidth();
  const look = useStore(theme);
  const plot = useRef<uPlot | undefined>(undefined);
  const latest = useRef(plotted);
  latest.current = plotted;
  const [pointed, setPointed] = useState<number>();
  const { title, unit, lines } = spec;
  const { samples } = plotted;

  useLayoutEffect(() => {
    if (!ref.current || width === 0) return undefined;
    plot.current = new uPlot(
      optionsOf(spec, width, () => latest.current, setPointed),
      [[]],
      ref.current,
    );
    return () => plot.current?.destroy();
  }, [width, look, lines.length]);
  useLayoutEffect(() => {
    plot.current?.setData([samples.map(({ time }) => time), ...lines.map(({ read }) => samples.map(read))]);
  }, [plotted, width, look, lines.length]);

  const at = pointed === undefined ? undefined : samples[pointed];
  const shown = ({ read }: Line) => (at ? read(at) : samples.map(read).findLast((value) => value !== null));
  return (
    <section class="card chart" aria-label={title}>
      <div class="toolbar">
        <h2>{title}</h2>
        <span class="muted grow">{unit}</span>
        {at && <time class="muted">{clockText(at.time)}</time>}
      </div>
      <ul class="bare toolbar">
        {lines.map((line) => (
          <li key={line.name} class="dot" style={{ '--tone': `var(--${line.colour})` }}>
            <strong>{numberText(shown(line))}</strong> <span class="muted">{line.name}</span>
          </li>
        ))}
      </ul>
      <div ref={ref} class="plot" />
    </section>
  );
}
