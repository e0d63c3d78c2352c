import type { LabNode } from '@reims/runtime';
import type { Pattern } from '../wire/pattern.ts';

/** A message is traced by a node of ours or by a phone, so one between two external nodes is traced by nobody. */
export class BlindSpots {
  /** @param onUnseen Told of each check that could not be made. */
  constructor(
    private readonly nodes: readonly LabNode[] = [],
    private readonly onUnseen: (words: string) => void = () => {},
  ) {}

  /** Whether such a message could only pass out of sight. If so, that is put on record. */
  hides({ ends: { from, to }, words }: Pattern): boolean {
    const hidden = [from, to].every((who) => {
      const meant = who === undefined ? [] : this.meantBy(who);
      return meant.length > 0 && meant.every(({ external }) => external);
    });
    if (hidden) this.onUnseen(words);
    return hidden;
  }

  /** A warning to go with a miss, if the message may have passed out of sight. */
  doubtAbout({ ends: { from, to } }: Pattern): string[] {
    const externals = (who?: string) => (who ? this.meantBy(who) : this.nodes).filter(({ external }) => external);
    const [senders, receivers] = [externals(from), externals(to)];
    const names = new Set([...senders, ...receivers].map(({ name }) => name));
    if (senders.length === 0 || receivers.length === 0 || names.size < 2) return [];
    return [`  messages between ${[...names].join(' and ')} are out of sight`];
  }

  private meantBy(who: string): LabNode[] {
    return this.nodes.filter(({ name, role }) => name === who || role === who);
  }
}
