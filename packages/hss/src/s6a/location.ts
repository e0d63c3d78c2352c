import type { AnswerInit, RequestInit, RequestOf } from '@reims/diameter';
import {
  type CLR,
  CLR_S6A,
  offers,
  PUA_FREEZE,
  S6A_PCSCF_RESTORATION,
  type S6A_PUR,
  ULA_SEPARATION,
  type ULR,
  ULR_FLAGS,
} from '@reims/ims';
import type { Change, Operation } from '../operation.ts';
import { type ServingNode, type Subscription, servingNodesOf } from '../subscription.ts';
import { subscriptionData } from './subscription-data.ts';

type Cancellation = RequestInit<typeof CLR>['type'];

const isAt = (node: ServingNode, originHost: string) => node.host === originHost.toLowerCase();

/** TS 29.272 5.2.1.1.3. An MME and an SGSN may both serve a user, as they do with ISR. */
export function updateLocation(operation: Operation, request: RequestOf<typeof ULR>): AnswerInit<typeof ULR> {
  const { subscription, policy } = operation;
  const { imsi, flags, originHost, originRealm } = request;
  const kind = flags & ULR_FLAGS.s6a ? 'mme' : 'sgsn';
  for (const old of servingNodesOf(subscription, imsi)) {
    const type = cancellationOf(old, kind, flags);
    if (!type) continue;
    drop(subscription, old);
    if (!isAt(old, originHost)) cancel(operation, old, type);
  }
  // TS 23.380 5.4.2.3: support is stored for each serving node.
  const pcscfRestoration = offers(request, S6A_PCSCF_RESTORATION);
  subscription.servingNodes ??= [];
  subscription.servingNodes.push({ imsi, kind, host: originHost.toLowerCase(), realm: originRealm, pcscfRestoration });
  return { result: 'SUCCESS', flags: ULA_SEPARATION, subscription: subscriptionData(policy) };
}

function cancellationOf(old: ServingNode, kind: ServingNode['kind'], flags: number): Cancellation | undefined {
  if (old.kind === kind) return kind === 'mme' ? 'MME_UPDATE_PROCEDURE' : 'SGSN_UPDATE_PROCEDURE';
  if (kind === 'mme' && flags & ULR_FLAGS.singleRegistration) return 'SGSN_UPDATE_PROCEDURE';
  return flags & ULR_FLAGS.initialAttach ? 'INITIAL_ATTACH_PROCEDURE' : undefined;
}

/** TS 29.272 5.2.1.3.3. A node that no longer serves the user changes nothing. */
export function purgeUe(
  { subscription }: Operation,
  { imsi, originHost }: RequestOf<typeof S6A_PUR>,
): AnswerInit<typeof S6A_PUR> {
  let flags = 0;
  for (const node of servingNodesOf(subscription, imsi)) {
    if (!isAt(node, originHost)) continue;
    drop(subscription, node);
    flags |= PUA_FREEZE[node.kind];
  }
  return { result: 'SUCCESS', flags };
}

/** After provisioning, a serving node stays with its IMSI, or is told that the IMSI has gone. */
export function carryServingNodes(
  change: Change,
  before: readonly Subscription[],
  after: readonly Subscription[],
): void {
  const heirs = new Map(after.flatMap((heir) => heir.users.map(({ imsi }) => [imsi, heir] as const)));
  for (const node of before.flatMap(({ servingNodes = [] }) => servingNodes)) {
    const heir = heirs.get(node.imsi);
    if (heir) heir.servingNodes = [...(heir.servingNodes ?? []), node];
    else cancel(change, node, 'SUBSCRIPTION_WITHDRAWAL');
  }
}

function drop(subscription: Subscription, node: ServingNode): void {
  subscription.servingNodes = subscription.servingNodes?.filter((other) => other !== node);
}

function cancel({ pushes }: Change, to: ServingNode, type: Cancellation): void {
  pushes.push({ to, clr: { imsi: to.imsi, type, flags: to.kind === 'mme' ? CLR_S6A : 0 } });
}
