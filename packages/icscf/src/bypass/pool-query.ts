import { HOLDINGS, isMarked, markRequest, type PublicIdentity } from '@reims/ims';
import { type LabNode, nodesOf } from '@reims/runtime';
import { parseNameAddr, randomId, SipRequest } from '@reims/sip';
import type { Icscf } from '../icscf.ts';

interface Holder {
  readonly scscf: string;
  /** The position in `HOLDINGS`. */
  readonly rank: number;
}

/**
 * TR 29.866 6.4.1.3 and 6.4.1.5: asks the S-CSCFs which of them holds a user, a batch at a time. One that only keeps
 * data, or doubts it, is the answer if no later batch has the user registered.
 */
export async function queryPool(icscf: Icscf, impu: PublicIdentity): Promise<string | undefined> {
  const { config } = icscf.node;
  const { poolQuery, poolBatch } = config.bypass;
  const waiting = poolQuery
    ? nodesOf(config, 'scscf').filter(({ address }) => !icscf.sip.detector.isDead(address))
    : [];
  let best: Holder | undefined;
  while (waiting.length > 0 && best?.rank !== 0) {
    const batch = waiting.splice(0, poolBatch).map((peer) => ask(icscf, peer, impu));
    best = await new Promise((resolve, reject) => {
      const weigh = (holder: Holder | undefined) => {
        if (holder && holder.rank < (best?.rank ?? HOLDINGS.length)) best = holder;
        // Nothing beats a registration, so a slow S-CSCF need not be waited for.
        if (best?.rank === 0) resolve(best);
      };
      Promise.all(batch.map((answer) => answer.then(weigh))).then(() => resolve(best), reject);
    });
  }
  return best?.scscf;
}

async function ask({ node, sip }: Icscf, peer: LabNode, impu: PublicIdentity): Promise<Holder | undefined> {
  const request = SipRequest.create('OPTIONS', `sip:${sip.hostOf(peer)}`, {
    Route: sip.routeTo(peer),
    From: `<sip:${sip.host}>;tag=${randomId()}`,
    To: `<sip:${sip.hostOf(peer)}>`,
  });
  const silenceMs = node.config.bypass.poolQueryMs;
  const { response } = await sip.stack.send(markRequest(request, 'query', impu), { silenceMs }).outcome;
  const contact = response.ok ? response.first('Contact') : undefined;
  const rank = HOLDINGS.findIndex((holding) => isMarked(response, holding));
  return contact === undefined || rank < 0 ? undefined : { scscf: parseNameAddr(contact).uri, rank };
}
