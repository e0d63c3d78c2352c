import { type HeaderValues, type Outcome, type ServerTransaction, SipRequest } from '@reims/sip';
import type { LabNode } from '../config/nodes.ts';
import type { NodeContext } from '../node.ts';
import type { SipNode } from '../sip-node.ts';

export const RINGING = 'Seamless: ringing';

/** The Reason of a CANCEL that withdraws one way to a phone, and not the call. */
export const WAY_LOST = 'SIP;cause=503;text="The way to the caller is lost"';

const TICK_MS = 100;
/** How often the I-CSCFs are gone through for one call. */
const MAX_ROUNDS = 3;

/**
 * Makes an INVITE that was ringing when its next hop failed look like one that never got through, so that it is sent
 * another way. The callee's P-CSCF joins the two.
 */
export function asUnsent(node: NodeContext, outcome: Outcome): Outcome {
  const { progressed, failure, response } = outcome;
  if (!progressed || failure !== 'transport' || response.status === 487 || !node.config.seamless.ringing)
    return outcome;
  node.decide({ clause: RINGING, text: 'The next hop of a ringing call has failed, so the INVITE goes another way.' });
  return { ...outcome, progressed: false };
}

/** As `throughAny`, and on to another I-CSCF if one fails while the call rings. By then, others may have come back. */
export async function ringThroughIcscf(
  node: NodeContext,
  sip: SipNode,
  attempt: (icscf: LabNode) => Promise<Outcome>,
  round = 1,
): Promise<Outcome | undefined> {
  let rang = false;
  const outcome = await sip.throughAny('icscf', async (icscf) => {
    const tried = await attempt(icscf);
    rang ||= tried.progressed;
    return asUnsent(node, tried);
  });
  return outcome ?? (rang && round < MAX_ROUNDS ? ringThroughIcscf(node, sip, attempt, round + 1) : undefined);
}

/** Tells of each call being set up whose previous hop has died, or has long since given this node up for dead. */
export class Orphans {
  private readonly ringing = new Set<ServerTransaction>();

  /**
   * For a node in the middle. It withdraws its part of the way, and answers in case the previous hop lives after all.
   * @param mark Tells the caller's P-CSCF that the INVITE may be sent again.
   */
  static withdrawing(node: NodeContext, sip: SipNode, mark: HeaderValues): Orphans | undefined {
    if (!node.config.seamless.ringing) return undefined;
    return new Orphans(node, sip, (transaction) => {
      const { onCancel, request } = transaction;
      node.decide({ clause: RINGING, text: 'The way to the caller is lost, so this part of it is withdrawn.' });
      sip.stack.refuse(transaction, 500, 'the way to the caller is lost', mark);
      onCancel?.(new SipRequest('CANCEL', request.uri).append('Reason', WAY_LOST));
    });
  }

  constructor(node: NodeContext, sip: SipNode, orphaned: (transaction: ServerTransaction) => void) {
    const tell = (address?: string) => {
      for (const transaction of this.ringing) {
        const { answered, cancelled, source } = transaction;
        if (!answered && !cancelled && (address ?? source.address) === source.address) orphaned(transaction);
      }
    };
    sip.detector.on('dead', (address) => tell(address));

    // After a pause this timer is the first one due, so no longer one gets to send a stale INVITE on.
    const { deadMs, idleProbeMs } = node.config.detector;
    let last = performance.now();
    const ticker = setInterval(() => {
      const now = performance.now();
      if (now - last > 2 * (deadMs + idleProbeMs)) tell();
      last = now;
    }, TICK_MS).unref();
    node.onStop(() => clearInterval(ticker));
  }

  /** @param handling Settles when the request has been dealt with. It is returned. */
  follow(transaction: ServerTransaction, handling: void | Promise<void>): void | Promise<void> {
    const { request } = transaction;
    if (!handling || request.method !== 'INVITE' || request.inDialog) return handling;
    this.ringing.add(transaction);
    return handling.finally(() => this.ringing.delete(transaction));
  }
}
