import { SDP_TYPE } from '@reims/ims';
import type { ServerTransaction } from '@reims/sip';
import type { As } from './as.ts';
import { ALLOW } from './calls.ts';

/** TS 24.229 5.7.2: the AS is the terminating UA. It keeps no message and records no call. */
export function answer({ sip, calls }: As, transaction: ServerTransaction): void {
  const { request } = transaction;
  const { stack } = sip;
  // The caller may have given up while the HSS was asked.
  if (transaction.answered) return;
  if (request.has('Require')) {
    stack.refuse(transaction, 420, 'a required extension is not supported', { Unsupported: request.list('Require') });
  } else if (request.method === 'MESSAGE' || request.method === 'OPTIONS') {
    transaction.reply(200, { headers: { Allow: ALLOW } });
  } else if (request.method !== 'INVITE') {
    stack.refuse(transaction, 405, `this AS takes no ${request.method}`, { Allow: ALLOW });
  } else if (request.body !== '' && request.contentType !== SDP_TYPE) {
    stack.refuse(transaction, 415, 'the body is not SDP', { Accept: SDP_TYPE });
  } else if (calls.full) {
    stack.refuse(transaction, 486, 'this AS has too many calls');
  } else {
    calls.accept(transaction);
  }
}
