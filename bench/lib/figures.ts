import { cpus } from 'node:os';

export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(Math.floor(share * sorted.length), sorted.length - 1)] ?? Number.NaN;
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

/** A measure, taken once in each round, and the most that its median may be. */
export interface Figure {
  readonly name: string;
  readonly unit: string;
  readonly values: readonly number[];
  readonly atMost?: number;
}

export type Benchmark = (rounds: number) => Promise<Figure[]>;

export const misses = ({ values, atMost }: Figure): boolean => atMost !== undefined && !(median(values) <= atMost);

const shown = (value: number) => String(Number(value.toPrecision(3)));

export function formatFigure(figure: Figure): string {
  const { name, unit, values, atMost } = figure;
  const spread = `(${shown(Math.min(...values))} to ${shown(Math.max(...values))})`;
  const verdict = atMost === undefined ? '' : `at most ${atMost}: ${misses(figure) ? 'MISSED' : 'met'}`;
  return `${name.padEnd(72)} ${`${shown(median(values))} ${unit}`.padStart(12)}  ${spread.padEnd(20)} ${verdict}`.trimEnd();
}

export const describeMachine = (): string => `${cpus().length} x ${cpus()[0]?.model}, Node ${process.versions.node}`;

/** Runs a round several times, and gathers each of its figures by name. */
export async function repeated(
  rounds: number,
  round: () => Promise<(Omit<Figure, 'values'> & { value: number })[]>,
): Promise<Figure[]> {
  const figures = new Map<string, Figure>();
  for (let done = 0; done < rounds; done++) {
    for (const { value, ...rest } of await round()) {
      figures.set(rest.name, { ...rest, values: [...(figures.get(rest.name)?.values ?? []), value] });
    }
  }
  return [...figures.values()];
}
