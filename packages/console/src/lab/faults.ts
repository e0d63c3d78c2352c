import { z } from 'zod';
import { Feed } from '../feed.ts';

const MAX_FAULTS = 500;

export const faultSchema = z.object({
  id: z.int().describe('Counts up from 1'),
  time: z.number().describe('Milliseconds since 1970, on the clock of the trace'),
  node: z.string(),
  kind: z.enum(['killed', 'started', 'frozen', 'thawed', 'cut', 'healed', 'drained', 'undrained']),
  cause: z.string().optional().describe('For a node that ended unasked: its signal or exit code'),
});

/** Something that broke or mended a node, whoever did it. */
export type Fault = z.output<typeof faultSchema>;

export class Faults {
  readonly added = new Feed<Fault>();
  private readonly latest: Fault[] = [];

  /** The latest ones, oldest first. */
  get all(): readonly Fault[] {
    return this.latest;
  }

  add(happened: Omit<Fault, 'id'>): void {
    const fault = { id: (this.latest.at(-1)?.id ?? 0) + 1, ...happened };
    if (this.latest.push(fault) > MAX_FAULTS) this.latest.shift();
    this.added.emit(fault);
  }
}
