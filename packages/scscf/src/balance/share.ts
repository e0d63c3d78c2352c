import { LOAD_QUERY, USERS_HELD } from '@reims/ims';
import { nodesOf } from '@reims/runtime';
import { type HeaderValues, randomId, SipRequest } from '@reims/sip';
import type { Scscf } from '../scscf.ts';

export interface Load {
  /** Its Server-Name. */
  readonly scscf: string;
  readonly users: number;
}

export function optionsRequest({ name }: Scscf, uri: string, headers: HeaderValues): SipRequest {
  return SipRequest.create('OPTIONS', uri, { From: `<${name}>;tag=${randomId()}`, To: `<${uri}>`, ...headers });
}

/** The load of each other S-CSCF that answers, and is not being emptied. */
export async function loadsOfOthers(scscf: Scscf): Promise<Load[]> {
  const { node, sip } = scscf;
  const others = nodesOf(node.config, 'scscf').filter((peer) => peer !== node.self);
  const loads = others.map(async (peer) => {
    const host = sip.hostOf(peer);
    const request = optionsRequest(scscf, `sip:${host}`, { Route: `<sip:${LOAD_QUERY}@${host};lr>` });
    const { response } = await sip.stack.send(request, { silenceMs: node.config.detector.deadMs }).outcome;
    const users = Number(response.get(USERS_HELD));
    return response.ok && users >= 0 ? [{ scscf: `sip:${host}`, users }] : [];
  });
  return (await Promise.all(loads)).flat();
}

/**
 * How many users to give to the S-CSCF that has the fewest. Each S-CSCF works this out alone, so each fills only its
 * own part of the gap, and none goes below its share.
 */
export function surplusOf(own: number, others: readonly Load[], tolerancePercent: number): Load | undefined {
  const [least] = others.toSorted((a, b) => a.users - b.users);
  const counts = [own, ...others.map(({ users }) => users)];
  const share = counts.reduce((sum, users) => sum + users) / counts.length;
  if (!least || own <= share || own - least.users < 2 || least.users >= share * (1 - tolerancePercent / 100))
    return undefined;
  const allSurplus = counts.reduce((sum, users) => sum + Math.max(users - share, 0), 0);
  const users = Math.floor(((share - least.users) * (own - share)) / allSurplus);
  return { scscf: least.scscf, users: Math.max(users, 1) };
}
