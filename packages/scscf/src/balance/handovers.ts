import { DiameterFailure } from '@reims/diameter';
import { HANDOVER, HANDOVER_TARGET, type PublicIdentity } from '@reims/ims';
import { isUnreachable } from '@reims/runtime';
import { parseNameAddr } from '@reims/sip';
import { inBackground } from '../assignment.ts';
import { backupOf } from '../restoration/backup.ts';
import type { Scscf } from '../scscf.ts';
import { forget, isStale } from '../users/keeping.ts';
import type { User } from '../users/user.ts';
import { optionsRequest } from './share.ts';

/** The Server-Name of the S-CSCF that has the user now, or why the user stays. */
export type Handover = { readonly successor: string } | { readonly successor?: undefined; readonly cause: string };

/** Gives users to other S-CSCFs, which restore them from the HSS as they would after a failure (TS 23.380 4.3.3). */
export class Handovers {
  /** Those under way, and those that ended within `rebalance.graceMs`, by each identity of the user. */
  private readonly recent = new Map<PublicIdentity, Promise<Handover>>();

  constructor(private readonly self: () => Scscf) {}

  get active(): boolean {
    return this.recent.size > 0;
  }

  of(impu: PublicIdentity): Promise<Handover> | undefined {
    return this.recent.get(impu);
  }

  /** @param target Without one, an I-CSCF chooses. */
  start(user: User, target?: string): Promise<Handover> {
    const scscf = this.self();
    const impus = user.identities.map(({ uri }) => uri);
    const drop = () => {
      for (const impu of impus) if (this.recent.get(impu) === handover) this.recent.delete(impu);
    };
    const handover = handOver(scscf, user, target)
      .catch((error): Handover => {
        if (!(error instanceof DiameterFailure)) scscf.node.log.error({ err: error }, 'a handover failed');
        return { cause: error instanceof DiameterFailure ? 'the HSS gives no answer' : 'an internal error' };
      })
      .then((result) => {
        if (result.successor === undefined) drop();
        else setTimeout(drop, scscf.node.config.rebalance.graceMs).unref();
        return result;
      });
    for (const impu of impus) this.recent.set(impu, handover);
    return handover;
  }

  /** The HSS has given a user to another S-CSCF. If that was along with one that was handed over, it must be told. */
  reassigned(user: User): void {
    if (this.active && !this.recent.has(user.impu)) inBackground(this.self(), 'a handover', this.start(user));
  }

  /** The user has been handed back. */
  returned(user: User): void {
    for (const { uri } of user.identities) this.recent.delete(uri);
  }
}

async function handOver(scscf: Scscf, user: User, target: string | undefined): Promise<Handover> {
  const { node, serializer } = scscf;
  const { impu } = user;
  const refusal = await serializer.run(impu, () => renewBackup(scscf, user));
  if (refusal) return { cause: refusal };

  const response = await askIcscf(scscf, impu, target);
  if (!response) return { cause: 'no I-CSCF is in reach' };
  const contact = response.ok ? response.first('Contact') : undefined;
  if (contact === undefined)
    return { cause: /"(.*)"/.exec(response.get('Warning') ?? '')?.[1] ?? `the answer was ${response.status}` };

  const successor = parseNameAddr(contact).uri;
  // The HSS's RTR says the same, but may come later.
  if (scscf.users.holds(user)) forget(scscf, user);
  node.decide({ clause: 'TR 23.820 4.8', text: `The user is handed over to ${successor}.`, user: impu });
  return { successor };
}

/** Another's I-CSCF would take the request for one to the user, so only the lab's own are asked. */
async function askIcscf(scscf: Scscf, impu: PublicIdentity, target: string | undefined) {
  const { sip } = scscf;
  for (const icscf of sip.livePeers('icscf').filter(({ external }) => !external)) {
    const headers = { Route: `<sip:${HANDOVER}@${sip.hostOf(icscf)};lr>`, [HANDOVER_TARGET]: target && `<${target}>` };
    const outcome = await sip.stack.send(optionsRequest(scscf, impu, headers)).outcome;
    if (!isUnreachable(outcome)) return outcome.response;
  }
  return undefined;
}

/** The successor gets only what the HSS has, and an earlier backup may have failed. Gives the reason to stop, if any. */
async function renewBackup(scscf: Scscf, user: User): Promise<string | undefined> {
  if (!scscf.users.holds(user) || isStale(scscf, user)) return undefined;
  for (const impi of new Set(user.bindings.map((binding) => binding.impi))) {
    const restoration = backupOf(user.bindingsOf(impi), user.watchers);
    // Straight to the HSS: a backup that the bypass puts off until later is of no use here.
    const request = { type: 'RE_REGISTRATION', impu: user.impu, impi, restoration, userDataAvailable: true } as const;
    const { result } = await scscf.cx.serverAssignment(request);
    if (result === 'ERROR_IDENTITY_ALREADY_REGISTERED') break;
    if (result !== 'SUCCESS') return `the HSS answered ${result}`;
  }
  return undefined;
}
