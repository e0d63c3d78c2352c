import { canonicalIdentity, identitiesIn, REGINFO_TYPE } from '@reims/ims';
import {
  Dialog,
  detach,
  parseNameAddr,
  parseSeconds,
  parseSipUri,
  randomId,
  type ServerTransaction,
  type SipRequest,
} from '@reims/sip';
import { backUpSubscriptions } from '../restoration/backup.ts';
import { lookUpOriginating } from '../restoration/originating.ts';
import { triggerNewRegistration } from '../restoration/restore.ts';
import type { Scscf } from '../scscf.ts';
import { type Binding, bindingId } from '../users/binding.ts';
import { keep, trustedUser } from '../users/keeping.ts';
import { User, type Watcher } from '../users/user.ts';
import { notify } from './notify.ts';
import { endSubscriptions } from './subscriptions.ts';

/** RFC 3680 4.4. */
const DEFAULT_EXPIRES_S = 3761;
const ACCEPTABLE = [REGINFO_TYPE, 'application/*', '*/*'];

/** TS 24.229 5.4.2.1.1. `routeId` is from the Service-Route, if the request came by one. */
export function subscribe(scscf: Scscf, transaction: ServerTransaction, routeId: string | undefined): Promise<void> {
  const { request } = transaction;
  const { stack } = scscf.sip;
  const impu = canonicalIdentity(request.uri);
  return scscf.serializer.run(impu, async () => {
    const user = trustedUser(scscf, impu);
    if (!user?.registered) return stack.refuse(transaction, 480, 'the user is not registered');
    const subscriber = authorize(scscf, user, request, routeId);
    if (!subscriber)
      return stack.refuse(transaction, 403, 'only the user, their P-CSCF and their application servers may subscribe');
    const accepted = request.list('Accept').map((type) => type.split(';', 1).join().trim().toLowerCase());
    if (accepted.length > 0 && !accepted.some((type) => ACCEPTABLE.includes(type)))
      return stack.refuse(transaction, 406, `only ${REGINFO_TYPE} is offered`);
    // The backup has room for one subscription of the UE and one of the P-CSCF. A new one replaces the old.
    const others = user.watchers.filter(
      ({ kind, binding }) => !binding || binding !== subscriber.binding || kind !== subscriber.kind,
    );
    if (others.length >= scscf.settings.maxSubscriptions)
      return stack.refuse(transaction, 403, 'the user has too many subscribers');

    const tag = randomId();
    const expires = grantedTo(scscf, request);
    const event = request.get('Event') ?? '';
    const watcher: Watcher = {
      kind: subscriber.kind,
      binding: subscriber.binding,
      dialog: Dialog.asServer(request, tag),
      event: event === 'reg' ? 'reg' : detach(event),
      expiresAt: Date.now() + 1000 * expires,
      guesses: 0,
      serviceRoute: undefined,
    };
    if (expires > 0) {
      user.watchers = others.concat(watcher);
      keep(scscf, user);
      await backUpSubscriptions(scscf, user, [watcher]);
    }
    confirm(scscf, transaction, expires, tag);
    notify(scscf, user, watcher, expires > 0 ? undefined : 'timeout');
  });
}

/** A SUBSCRIBE within its dialog, which refreshes the subscription or ends it. */
export async function resubscribe(scscf: Scscf, transaction: ServerTransaction): Promise<void> {
  const { request } = transaction;
  const { stack } = scscf.sip;
  const impu = canonicalIdentity(request.to.uri);
  const found = await lookUpOriginating(scscf, impu);
  await scscf.serializer.run(impu, async () => {
    const user = trustedUser(scscf, impu);
    const id = Dialog.idOf(request);
    const watcher = user?.watchers.find(({ dialog }) => dialog.id === id);
    if (!user || !watcher) return stack.refuse(transaction, 481, 'no such subscription');
    if (!watcher.dialog.accept(request)) return stack.refuse(transaction, 500, 'the CSeq is out of order');

    const target = watcher.dialog.remoteTarget;
    watcher.dialog.refreshTarget(request);
    const expires = grantedTo(scscf, request);
    confirm(scscf, transaction, expires);
    if (expires === 0) return endSubscriptions(scscf, user, [watcher], 'timeout');
    watcher.expiresAt = Date.now() + 1000 * expires;
    keep(scscf, user);
    notify(scscf, user, watcher);
    if (watcher.dialog.remoteTarget !== target) await backUpSubscriptions(scscf, user, [watcher]);
  });
  if (found instanceof User) triggerNewRegistration(scscf, found, 'TS 23.380 4.4.2');
}

function authorize(
  scscf: Scscf,
  user: User,
  request: SipRequest,
  routeId: string | undefined,
): Pick<Watcher, 'kind' | 'binding'> | undefined {
  const asserted = identitiesIn(request, 'P-Asserted-Identity');
  const isOnPath = (uris: string[]) => (binding: Binding) =>
    binding.path.some((hop) => uris.includes(canonicalIdentity(parseNameAddr(hop).uri)));
  const pick = (candidates: readonly Binding[]) =>
    candidates.find((binding) => bindingId(binding) === routeId) ?? candidates.at(-1);

  const viaPcscf = user.bindings.filter(isOnPath(asserted));
  if (viaPcscf.length > 0) return { kind: 'pcscf', binding: pick(viaPcscf) };
  if (asserted.some((impu) => user.usable.includes(impu))) {
    const sameFlow = user.bindings.filter(isOnPath(identitiesIn(request, 'Record-Route')));
    // With no Service-Route, it is an AS that acts for the user.
    if (routeId === undefined) return { kind: 'as', binding: undefined };
    return { kind: 'ue', binding: pick(sameFlow.length > 0 ? sameFlow : user.bindings) };
  }
  const hostOf = (uri: string) => parseSipUri(uri).host;
  const servers = user.identities.flatMap(({ criteria }) => criteria.map(({ server }) => hostOf(server)));
  const isServer = (uri: string) =>
    uri.startsWith('sip:') && (servers.includes(hostOf(uri)) || scscf.sip.peerAt(hostOf(uri))?.role === 'as');
  return routeId === undefined && asserted.some(isServer) ? { kind: 'as', binding: undefined } : undefined;
}

const grantedTo = ({ settings }: Scscf, request: SipRequest): number =>
  Math.min(parseSeconds(request.get('Expires')) ?? DEFAULT_EXPIRES_S, settings.maxExpiresS);

function confirm(scscf: Scscf, transaction: ServerTransaction, expires: number, tag?: string): void {
  const { request } = transaction;
  const response = request.response(200, { tag, headers: { Contact: `<${scscf.name}>`, Expires: expires } });
  transaction.respond(response.copyFrom(request, ['Record-Route']));
}
