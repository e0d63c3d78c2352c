import type { Scenario } from '../story/scenario.ts';
import { asFailoverDns } from './as-failover-dns.ts';
import { asFailoverPriority } from './as-failover-priority.ts';
import { asFailoverRepresentative } from './as-failover-representative.ts';
import { hssBypassPoolQuery } from './hss-bypass-pool-query.ts';
import { hssBypassRegistryAs } from './hss-bypass-registry-as.ts';
import { hssBypassReregister } from './hss-bypass-reregister.ts';
import { hssFailover } from './hss-failover.ts';
import { hssNameCheck } from './hss-name-check.ts';
import { hssOverloadRegister } from './hss-overload-register.ts';
import { hssReset } from './hss-reset.ts';
import { hssResetAs } from './hss-reset-as.ts';
import { pcrfBypass } from './pcrf-bypass.ts';
import { pcscfCoexistence } from './pcscf-coexistence.ts';
import { pcscfDhcp } from './pcscf-dhcp.ts';
import { pcscfDhcpPmip } from './pcscf-dhcp-pmip.ts';
import { pcscfHssBased } from './pcscf-hss-based.ts';
import { pcscfHssBasedBorder } from './pcscf-hss-based-border.ts';
import { pcscfHssBasedPco } from './pcscf-hss-based-pco.ts';
import { pcscfKeepalive } from './pcscf-keepalive.ts';
import { pcscfPcoUpdate } from './pcscf-pco-update.ts';
import { pcscfPcoUpdateGtpv1 } from './pcscf-pco-update-gtpv1.ts';
import { pcscfPcoUpdatePmip } from './pcscf-pco-update-pmip.ts';
import { pcscfPcrfBased } from './pcscf-pcrf-based.ts';
import { pcscfPcrfBasedHeldCall } from './pcscf-pcrf-based-held-call.ts';
import { pcscfPcrfBasedNon3gpp } from './pcscf-pcrf-based-non3gpp.ts';
import { pcscfPcrfBasedPco } from './pcscf-pcrf-based-pco.ts';
import { pcscfRoaming } from './pcscf-roaming.ts';
import { pcscfSecondPath } from './pcscf-second-path.ts';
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
import { seamlessEstablishedCall } from './seamless-established-call.ts';
import { seamlessOriginating } from './seamless-originating.ts';
import { seamlessPcscf } from './seamless-pcscf.ts';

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
  pcscfPcoUpdate,
  pcscfPcoUpdateGtpv1,
  pcscfPcoUpdatePmip,
  pcscfDhcp,
  pcscfDhcpPmip,
  pcscfKeepalive,
  pcscfHssBased,
  pcscfHssBasedBorder,
  pcscfHssBasedPco,
  pcscfPcrfBased,
  pcscfPcrfBasedHeldCall,
  pcscfPcrfBasedPco,
  pcscfPcrfBasedNon3gpp,
  pcscfRoaming,
  pcscfCoexistence,
  pcscfSecondPath,
  hssBypassReregister,
  hssOverloadRegister,
  hssBypassRegistryAs,
  hssBypassPoolQuery,
  pcrfBypass,
  pgwFailureTerminating,
  hssReset,
  hssNameCheck,
  hssResetAs,
  hssFailover,
  asFailoverPriority,
  asFailoverRepresentative,
  asFailoverDns,
  rebalance,
  seamlessEstablishedCall,
  seamlessOriginating,
  seamlessPcscf,
];
