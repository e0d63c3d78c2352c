import type { FilterCriterionInput } from '@reims/ims';
import { containing, type Phone, request, type Story, sna, snr } from '../story/words.ts';

/** What the scenarios of AS failover share. */
export const AS_POOL_LAB = {
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'hss1', 'as1', 'as2'],
  settings: { nodes: { as2: { role: 'as', host: 82 } } },
  withoutRestoration: { restoration: { asFailover: false } },
} as const;

type Servers = Pick<FilterCriterionInput, 'server' | 'backupServers' | 'defaultHandling'>;

/** A subscriber whose registrations and incoming requests go to these servers. By default they can't do without. */
export const servedBy = (servers: Servers) => ({
  subscriber: {
    criteria: [
      {
        priority: 0,
        defaultHandling: 'SESSION_TERMINATED',
        trigger: {
          points: [
            { groups: [0], method: 'REGISTER' },
            { groups: [1], sessionCase: 'TERMINATING_REGISTERED' },
          ],
        },
        ...servers,
      } satisfies FilterCriterionInput,
    ],
  },
});

/** Has as1 store the user's call forwarding in the HSS. No other AS is told of it. */
export const forwardAtAs1 = (lab: Story['lab'], user: Phone, to: Phone) =>
  lab.order('as1', 'PUT', `/users/${encodeURIComponent(user.impu)}/forwarding`, { unconditional: to.impu });

/** as2 is given a call for the user, reads the forwarding over Sh, and acts on it. */
export const as2Forwards = (sender: string, user: Phone, to: Phone) => [
  request('INVITE', { uri: user.impu }).from(sender).to('as2'),
  sna({ userData: containing(to.impu) }).answering(snr({ user: { impu: user.impu } }).from('as2')),
  request('INVITE', { uri: containing(to.impu) }).from('as2'),
];
