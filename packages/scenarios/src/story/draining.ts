import { type DrainProgress, type Lab, NodeDrain } from '@reims/lab';
import { Miss } from '../result.ts';
import type { Journal } from './journal.ts';

/** `reims drain`, and what it tells the operator. The story goes on to test its word. */
export interface Draining {
  drain(node: string): Promise<void>;
  /** It comes to say that every user has gone, and that calls still need the node. */
  drainHasOnlyCallsLeft(node: string): Promise<void>;
  /** It comes to say that the node can be stopped. */
  drainEnds(node: string): Promise<void>;
}

export function drainingOn(lab: Lab, journal: Journal): Draining {
  function comesTo(node: string, words: string, holds: (progress: DrainProgress) => boolean): Promise<void> {
    const watch = async () => {
      for await (const progress of new NodeDrain(lab, node).follow()) if (holds(progress)) return;
      throw new Miss('service', `expected ${words}, but it says that ${node} can be stopped`);
    };
    return journal.experience(words, watch());
  }
  return {
    drain: (node) => new NodeDrain(lab, node).begin(),
    drainHasOnlyCallsLeft: (node) =>
      comesTo(
        node,
        `the drain of ${node} to wait for calls alone`,
        ({ users, requests, callLegs }) => users + requests === 0 && callLegs > 0,
      ),
    drainEnds: (node) => comesTo(node, `the drain of ${node} to end`, ({ empty }) => empty),
  };
}
