import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Header } from '@reims/diameter';
import type { Operation, Push } from '../operation.ts';
import { toDocument } from '../store/rows.ts';
import type { Answered } from '../subscription.ts';

/** For each subscription. More than this many of its requests are never pending at once. */
const MAX_ANSWERS = 128;
const MAX_OLD_ANSWERS = 16;

/** One copy of a request. A client that fails over sends a second, with the same identifiers and the T flag. */
export interface Copy {
  readonly header: Header;
  readonly request: { readonly originHost: string; readonly sessionId: string };
}

/**
 * RFC 6733 5.5.4 and appendix C, across instances: the answer is stored with the change that it reports, in the same
 * transaction. Whichever copy comes second, at whichever instance, gets that answer and changes nothing.
 */
export function once<T>(operation: Operation, { header, request }: Copy, windowMs: number, procedure: () => T): T {
  const { subscription, pushes, now } = operation;
  const { endToEnd, retransmitted } = header;
  const id = createHash('sha1').update(`${endToEnd} ${request.originHost} ${request.sessionId}`).digest('base64');
  const first = subscription.answered?.find((each) => each.id === id && (retransmitted || each.retransmitted));
  if (first) {
    const outcome: { value: T; pushes: Push[] } = deserialize(Buffer.from(first.outcome, 'base64'));
    // The instance that failed to answer may have failed to send these too.
    if (retransmitted) pushes.push(...outcome.pushes);
    const text = `This request of ${request.originHost} has been served before, so it gets the same answer and changes nothing.`;
    operation.decisions.push({ clause: 'TR 23.820 6.10.2', text });
    return outcome.value;
  }

  const before = toDocument(subscription);
  const value = procedure();
  // A copy that changes nothing now is noted too: its original may come much later, and must change nothing then.
  if (retransmitted || toDocument(subscription) !== before) {
    const outcome = serialize({ value, pushes }).toString('base64');
    const kept = stillNeeded(subscription.answered ?? [], now - windowMs);
    subscription.answered = [...kept, { id, at: now, retransmitted, outcome }].slice(-MAX_ANSWERS);
  }
  return value;
}

/** A client resends only for a short while. But the original of a resent request waits for as long as an instance hangs. */
function stillNeeded(answered: readonly Answered[], since: number): Answered[] {
  const old = answered.filter(({ at, retransmitted }) => at < since && retransmitted).slice(-MAX_OLD_ANSWERS);
  return [...old, ...answered.filter(({ at }) => at >= since)];
}
