import type { CxClient, TemporaryGruus } from '@reims/ims';
import type { Detours, ExpiryWheel, LabConfig, NodeContext, PcscfHealth, RouteTokens, SipNode } from '@reims/runtime';
import type { Challenges } from './authentication/challenges.ts';
import type { Balancer } from './balance/balancer.ts';
import type { Bypass } from './bypass/bypass.ts';
import type { OngoingRestorations } from './restoration/pcscf/ongoing.ts';
import type { UnregisteredSessions } from './restoration/unregistered-sessions.ts';
import type { Chains } from './session/chains.ts';
import type { Serializer } from './users/serializer.ts';
import type { User } from './users/user.ts';
import type { Users } from './users/users.ts';

/** What the procedures of an S-CSCF work with. All of it is in memory, and none of it is shared. */
export interface Scscf {
  readonly node: NodeContext;
  readonly settings: LabConfig['scscf'];
  readonly sip: SipNode;
  readonly cx: CxClient;
  /** Its Server-Name. */
  readonly name: string;
  readonly users: Users;
  readonly serializer: Serializer;
  /** Wakes a user when something of theirs runs out. */
  readonly timers: ExpiryWheel<User>;
  readonly challenges: Challenges;
  readonly chains: Chains;
  readonly sessions: UnregisteredSessions;
  readonly pcscfs: PcscfHealth;
  readonly restorations: OngoingRestorations;
  readonly gruus: TemporaryGruus;
  readonly bypass: Bypass | undefined;
  readonly balancer: Balancer;
  readonly tokens: RouteTokens;
  readonly detours: Detours | undefined;
}
