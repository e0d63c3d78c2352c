import { DiameterFailure } from '@reims/diameter';
import { CX, canonicalIdentity, PPR } from '@reims/ims';
import { type LabNode, nodesOf, sipHostOf } from '@reims/runtime';
import { anyImpiOf, userDataOf } from '../cx/user-data.ts';
import type { Hss } from '../hss.ts';
import type { Operation } from '../operation.ts';
import { setWith, stateOf } from '../subscription.ts';

/** Ends the transaction of a UAR or LIR that cannot be answered until the S-CSCFs have been asked. */
export class NameCheckRequired extends Error {
  constructor(
    readonly impu: string,
    readonly until: number,
    readonly ppr: { impi: string; userData: string; associated: { impis: string[] } },
  ) {
    super(`the S-CSCF name of ${impu} has to be checked`);
  }
}

/** TR 23.820 6.6.3: the flag counts until it lapses, and not for a set that an S-CSCF has reported since. */
export function requireCheckedName({ subscription, policy, now }: Operation, identity: string): void {
  const until = subscription.nameCheckUntil;
  if (until === undefined || until <= now) return;
  const impu = canonicalIdentity(identity);
  const set = setWith(subscription, impu);
  if (!set || set.psi?.applicationServer || stateOf(set) !== 'not-registered') return;
  const impi = anyImpiOf(subscription, set);
  const impis = [...new Set([impi, ...subscription.users.map((user) => user.impi)])];
  const userData = userDataOf(policy, subscription, set, impi);
  throw new NameCheckRequired(impu, until, { impi, userData, associated: { impis } });
}

/**
 * TR 23.820 6.6.4: a PPR asks every S-CSCF whether it serves any identity of the subscription. One of ours reports its
 * registrations by SAR before it answers. Of any other, the HSS learns only that it holds the profile.
 */
export async function checkName(hss: Hss, check: NameCheckRequired): Promise<void> {
  const { config } = hss.node;
  const scscfs = nodesOf(config, 'scscf');
  const results = await Promise.all(scscfs.map((scscf) => ask(hss, scscf, check)));
  const serving = scscfs[results.indexOf('SUCCESS')];
  // One that is silent may be the one, so the next request asks again.
  const settled = serving !== undefined || results.every((result) => result === 'ERROR_USER_UNKNOWN');

  await hss.run(check.impu, ({ subscription, decisions }) => {
    const set = setWith(subscription, check.impu);
    if (!set || subscription.nameCheckUntil !== check.until) return;
    if (settled) subscription.nameCheckUntil = undefined;
    if (serving && !subscription.assignment) {
      subscription.assignment = { name: `sip:${sipHostOf(config, serving)}`, host: serving.fqdn, realm: config.domain };
      set.unregistered = true;
    }
    const text = serving
      ? `${serving.name} serves the user, so no other S-CSCF is assigned.`
      : `No S-CSCF ${settled ? '' : 'that answers '}serves the user.`;
    decisions.push({ clause: 'TR 23.820 6.6.4', text, user: check.impu });
  });
}

async function ask({ diameter, node }: Hss, { fqdn: host }: LabNode, { ppr }: NameCheckRequired) {
  if (!diameter.canReach(CX, { host })) return undefined;
  try {
    const timeoutMs = node.config.hss.nameCheckWaitMs;
    return (await diameter.request(PPR, { ...ppr, destinationHost: host }, { timeoutMs })).result;
  } catch (error) {
    if (error instanceof DiameterFailure) return undefined;
    throw error;
  }
}
