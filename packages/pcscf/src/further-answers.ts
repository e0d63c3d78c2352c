import { detach, parseMessage, SipRequest, type SipResponse } from '@reims/sip';
import type { DialogStart, Dialogs } from './dialogs.ts';

/** What the P-CSCF does to each response, besides following its dialog. */
export type ResponseEdit = (response: SipResponse, request: SipRequest, impu: string) => void;

/**
 * RFC 6026 7.2: a 2xx may come again, or from another branch of a fork, for 64*T1 after the first. Keeping each call's
 * whole state for that would be most of a busy P-CSCF's heap, so this keeps the little that such a response needs.
 * It is not for a call with a bearer or a media context.
 */
export function furtherAnswers(dialogs: Dialogs, start: DialogStart, first: SipResponse, edit: ResponseEdit) {
  const { role, flow, impu } = start;
  const needed = role === 'server' ? ['Record-Route', 'Contact'] : [];
  const kept = detach(
    new SipRequest('INVITE', 'sip:kept').copyFrom(start.request, needed).copyFrom(first, ['To']).toString(),
  );
  const otherTags: (string | undefined)[] = [];
  return (response: SipResponse): void => {
    const request = parseMessage(kept) as SipRequest;
    const { toTag } = response;
    edit(response, request, impu);
    // A repeated 2xx must not bring back a dialog that a BYE has ended.
    if (toTag === request.toTag || otherTags.includes(toTag)) return;
    otherTags.push(toTag);
    dialogs.track({ request, role, flow, impu }).response(response);
  };
}
