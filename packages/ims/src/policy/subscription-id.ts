import type { ValueOf } from '@reims/diameter';
import type { SubscriptionId } from './avps.ts';

type Id = ValueOf<typeof SubscriptionId>;

export const subscriptionIdsOf = (imsi: string | undefined): Id[] =>
  imsi === undefined ? [] : [{ type: 'END_USER_IMSI', data: imsi }];

export const imsiIn = ({ subscriptionIds }: { readonly subscriptionIds: readonly Id[] }): string | undefined =>
  subscriptionIds.find(({ type }) => type === 'END_USER_IMSI')?.data;
