import { formatHostPort, type Outcome, SipRequest } from '@reims/sip';
import type { UeDialog } from './dialogs.ts';
import type { Pcscf } from './pcscf.ts';

type End = 'ue' | 'remote';

/** The lowest CSeq takes no number from either party. A UA that has the dialog answers 500 or 200, and keeps it. */
const PROBE_SEQUENCE = 0;
/** Higher than any that the parties have used, so that the P-CSCF need not follow theirs. */
const LAST_SEQUENCE = 2 ** 31 - 1;

/**
 * Our extension. A BYE may die with a node, and a UE may vanish, which would leave the dialog, its bearer and its media
 * context for hours. So both ends of a quiet call are asked whether they still have it. If one has not (RFC 3261
 * 12.2.1.2), the P-CSCF hangs up on the other. Trouble on the way to the remote end proves nothing.
 */
export async function checkDialog(pcscf: Pcscf, dialog: UeDialog): Promise<void> {
  const { node, sip, dialogs } = pcscf;
  const { epoch } = sip.pauses;
  const ask = async (end: End) => {
    const { response, failure } = await send(pcscf, dialog, end, 'OPTIONS', PROBE_SEQUENCE);
    // After a pause of our own, the answer may be waiting to be read.
    const gone = response.status === 481 || (end === 'ue' && failure !== undefined && sip.pauses.epoch === epoch);
    if (!gone || !dialogs.holds(dialog)) return;
    node.log.info(
      { user: dialog.impu },
      `a call is released: ${end === 'ue' ? 'the UE' : 'the other end'} has lost it`,
    );
    dialogs.end(dialog);
    await send(pcscf, dialog, end === 'ue' ? 'remote' : 'ue', 'BYE', LAST_SEQUENCE);
  };
  await Promise.all([ask('ue'), ask('remote')]);
}

/** A request as the other end would send it. A dialog is known by its Call-ID and tags alone (RFC 3261 12.2.2). */
function send({ sip, detours }: Pcscf, dialog: UeDialog, to: End, method: string, sequence: number): Promise<Outcome> {
  const { key, impu, flow, remoteTarget, routeSet } = dialog;
  const [callId, ueTag, remoteTag] = key.split(' ');
  const contact = `sip:${formatHostPort(flow.address, flow.returnPort)}`;
  const party = (uri: string, tag?: string) => `<${uri}>${tag ? `;tag=${tag}` : ''}`;
  const [ue, remote] = [party(impu || contact, ueTag), party(remoteTarget, remoteTag)];
  const headers = {
    'Call-ID': callId,
    CSeq: `${sequence} ${method}`,
    Reason: method === 'BYE' ? 'SIP;cause=481;text="The other end has lost the call"' : undefined,
  };
  if (to === 'remote') {
    const request = SipRequest.create(method, remoteTarget, { Route: routeSet, From: ue, To: remote, ...headers });
    return detours?.send(request) ?? sip.stack.send(request).outcome;
  }
  const request = SipRequest.create(method, contact, { From: remote, To: ue, ...headers });
  return sip.stack.send(request, { flow: flow.open() }).outcome;
}
