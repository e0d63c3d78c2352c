import { type ConfigSources, configOfNode, type LabConfig, resolveConfig, settingsFrom } from '@reims/runtime';

/** What a node keeps for minutes or hours by design runs out in seconds, so that whatever is left has leaked. */
const SHORT_TIMERS = {
  sip: { t1Ms: 125, timerCMs: 10_000 },
  pcscf: { dialogCheckS: 6, keepAliveS: 5 },
  scscf: { challengeS: 8, asReturnS: 8, unregisteredIdleS: 8, restorationOngoingMs: 10_000, deregistrationRetryS: 2 },
  bypass: { keptS: 10, retryAfterS: 2 },
  pcrf: { peerGraceMs: 10_000 },
  epc: { echoMs: 2000 },
  pgw: { bearerIdleS: 4 },
  mme: { periodicUpdateSeconds: 5, implicitDetachMs: 15_000 },
  as: { subscriptionS: 15 },
};

/** The user's lab file and `--set` go on top of the short timers. */
export const chaosConfig = (sources: ConfigSources): LabConfig => resolveConfig(SHORT_TIMERS, ...settingsFrom(sources));

/** RFC 3261's 64*T1: the longest that a request goes unanswered. */
export const requestTimeoutMs = ({ sip }: LabConfig): number => 64 * sip.t1Ms;

/** How long anything may rightly outlive its use: a registration that was left behind, then what its end sets off. */
export function settlingMs(config: LabConfig, expiresS: number): number {
  const lifetimes = config.nodes
    .map((node) => configOfNode(config, node))
    .flatMap(({ sip, diameter, pcscf, scscf, bypass, pcrf, pgw, mme, as }) => [
      ...[2 * (pcscf.dialogCheckS ?? 0), scscf.challengeS, scscf.asReturnS, scscf.unregisteredIdleS].map(
        (s) => 1000 * s,
      ),
      ...[bypass.keptS, pgw.bearerIdleS, as.subscriptionS].map((s) => 1000 * s),
      sip.timerCMs,
      diameter.requestTimeoutMs,
      scscf.restorationOngoingMs,
      pcrf.peerGraceMs,
      1000 * mme.periodicUpdateSeconds + mme.implicitDetachMs,
    ]);
  return 1000 * expiresS + Math.max(...lifetimes) + 2 * requestTimeoutMs(config);
}
