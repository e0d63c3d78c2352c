import { cpus } from 'node:os';

export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(Math.floor(share * sorted.length), sorted.length - 1)] ?? Number.NaN;
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

/** A measure, taken once in each round, and the bounds of its median. */
export interface Figure {
  readonly name: string;
  readonly unit: string;
  readonly values: readonly number[];
  readonly atMost?: number;
  readonly atLeast?: number;
  /** The bounds hold for each round, and not only for the median. */
  readonly always?: boolean;
}

/** A figure of one round. */
export type Reading = Omit<Figure, 'values'> & { value: number };

/** What the command line says. A benchmark has its own default for each, and ignores those that it has no use for. */
export interface Options {
  readonly rate?: number;
  readonly seconds?: number;
  readonly warmup?: number;
  readonly users?: number;
  /** A folder for V8's CPU profiles. */
  readonly cpuProf?: string;
  /** The memory manager of Kamailio's proxy, in place of Debian's default. */
  readonly allocator?: string;
  /** As `--set` of `reims up`. */
  readonly set?: readonly string[];
}

export type Benchmark = (rounds: number, options: Options) => Promise<Figure[]>;

export const misses = ({ values, atMost, atLeast, always }: Figure): boolean =>
  (always ? values : [median(values)]).some(
    (value) => (atMost !== undefined && !(value <= atMost)) || (atLeast !== undefined && !(value >= atLeast)),
  );

const shown = (value: number) => String(Number(value.toPrecision(3)));

export function formatFigure(figure: Figure): string {
  const { name, unit, values, atMost, atLeast } = figure;
  const spread = `(${shown(Math.min(...values))} to ${shown(Math.max(...values))})`;
  const bound = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  const verdict = (atMost ?? atLeast) === undefined ? '' : `${bound}: ${misses(figure) ? 'MISSED' : 'met'}`;
  return `${name.padEnd(72)} ${`${shown(median(values))} ${unit}`.padStart(12)}  ${spread.padEnd(20)} ${verdict}`.trimEnd();
}

export const describeMachine = (): string => `${cpus().length} x ${cpus()[0]?.model}, Node ${process.versions.node}`;

/** Runs a round several times, and gathers each of its figures by name. */
export async function repeated(rounds: number, round: () => Promise<Reading[]>): Promise<Figure[]> {
  const figures = new Map<string, Figure>();
  for (let done = 0; done < rounds; done++) {
    for (const { value, ...rest } of await round()) {
      figures.set(rest.name, { ...rest, values: [...(figures.get(rest.name)?.values ?? []), value] });
    }
  }
  return [...figures.values()];
}
