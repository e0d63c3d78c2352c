import type { SetDetail, SubscriberDetail, SubscriberSummary } from '@reims/ims';
import { table } from './output.ts';

export function subscriberTable(subscribers: readonly SubscriberSummary[]): string {
  const rows = subscribers.map(({ impi, msisdn, auth, state, scscf }) => [
    impi,
    msisdn ? `+${msisdn}` : '-',
    auth,
    state,
    scscf ?? '-',
  ]);
  return table([['IMPI', 'MSISDN', 'AUTH', 'STATE', 'S-CSCF'], ...rows]);
}

export function subscriberDetail({ impi, auth, sqn, scscf, reassignmentPending, sets }: SubscriberDetail): string {
  return table([
    ['private identity', impi],
    ['authentication', sqn === null ? auth : `${auth}, SQN ${sqn}`],
    ['S-CSCF', `${scscf ?? 'none'}${reassignmentPending ? ', reassignment pending' : ''}`],
    ...sets.flatMap(setRows),
  ]);
}

function setRows({ state, identities, restoration }: SetDetail, index: number): string[][] {
  const backups = restoration.flatMap((info) => info.contacts.map(({ contact }) => contact));
  return [
    [`registration set ${index + 1}`, state],
    ...identities.map(({ uri, barred }) => ['  public identity', barred ? `${uri} (barred)` : uri]),
    ...backups.map((contact) => ['  backed-up contact', contact]),
  ];
}
