import { missingAvp } from '@reims/diameter';
import { cxAvps, PUR, type ShResult, SNR, UDR } from '@reims/ims';
import type { Hss } from '../hss.ts';
import type { Operation } from '../operation.ts';
import type { Copy } from '../restoration/duplicates.ts';
import { type StoredSet, usersOf } from '../subscription.ts';
import { profileUpdate } from './profile-update.ts';
import { subscribeNotifications } from './subscribe-notifications.ts';
import { userData } from './user-data.ts';
import { keyOfIdentity, setOfIdentity, type UserIdentity } from './view.ts';

export function serveSh(hss: Hss): void {
  const answers = hss.node.counter('hss_sh_answers_total', 'Sh requests answered', ['command', 'result']);

  async function answer<Request extends { user: UserIdentity; impi?: string }, Answer extends { result: ShResult }>(
    command: string,
    procedure: (operation: Operation, set: StoredSet, request: Request) => Answer,
    request: Request,
    copy: Copy,
  ): Promise<Answer | { result: ShResult }> {
    const key = keyOfIdentity(request.user);
    if (key === undefined) throw missingAvp(cxAvps.PublicIdentity);
    const serve = (operation: Operation): Answer | { result: ShResult } => {
      const set = setOfIdentity(operation.subscription, request.user);
      if (!set) return { result: 'ERROR_USER_UNKNOWN' };
      const owns =
        request.impi === undefined || usersOf(operation.subscription, set).some(({ impi }) => impi === request.impi);
      return owns ? procedure(operation, set, request) : { result: 'ERROR_IDENTITIES_DONT_MATCH' };
    };
    const outcome = await hss.run(key, serve, copy);
    const value = outcome?.value ?? { result: 'ERROR_USER_UNKNOWN' };
    answers.inc({ command, result: value.result });
    return value;
  }

  hss.handle(UDR, (request, copy) => answer('UDR', userData, request, copy));
  hss.handle(PUR, (request, copy) => answer('PUR', profileUpdate, request, copy));
  hss.handle(SNR, (request, copy) => answer('SNR', subscribeNotifications, request, copy));
}
