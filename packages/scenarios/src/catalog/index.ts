import type { Scenario } from '../story/scenario.ts';
import { asFailoverDns } from './as-failover-dns.ts';
import { asFailoverPriority } from './as-failover-priority.ts';
import { asFailoverRepresentative } from './as-failover-representative.ts';
import { pcrfBypass } from './pcrf-bypass.ts';
import { pgwFailureTerminating } from './pgw-failure-terminating.ts';
import { rebalance } from './rebalance.ts';
import { scscfBackup } from './scscf-backup.ts';
import { scscfFailureAsOriginating } from './scscf-failure-as-originating.ts';
import { scscfFailureOriginating } from './scscf-failure-originating.ts';
import { scscfFailureRegister } from './scscf-failure-register.ts';
import { scscfFailureTerminating } from './scscf-failure-terminating.ts';
import { scscfMultipleRegistration } from './scscf-multiple-registration.ts';
import { scscfRestartAsOriginating } from './scscf-restart-as-originating.ts';
import { scscfRestartDeregister } from './scscf-restart-deregister.ts';
import { scscfRestartOriginating } from './scscf-restart-originating.ts';
import { scscfRestartTerminating } from './scscf-restart-terminating.ts';
import { scscfSharedIdentity } from './scscf-shared-identity.ts';
import { scscfUnregisteredUser } from './scscf-unregistered-user.ts';

/** In the order of their clauses. */
export const SCENARIOS: readonly Scenario[] = [
  scscfFailureRegister,
  scscfSharedIdentity,
  scscfMultipleRegistration,
  scscfRestartDeregister,
  scscfRestartTerminating,
  scscfFailureTerminating,
  scscfRestartOriginating,
  scscfFailureOriginating,
  scscfRestartAsOriginating,
  scscfFailureAsOriginating,
  scscfBackup,
  scscfUnregisteredUser,
  pcrfBypass,
  pgwFailureTerminating,
  asFailoverPriority,
  asFailoverRepresentative,
  asFailoverDns,
  rebalance,
];
