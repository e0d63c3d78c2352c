import { flowInformationOf, IP_PROTOCOLS, type PccRule, parseFlowDescription } from '@reims/ims';
import { alignBearers, hasDedicatedBearers } from '../bearers.ts';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import { LOCAL_RULE } from '../sx/rules.ts';
import type { Report } from '../sx/sx.ts';

/** Conversational voice (TS 23.203 table 6.1.7). A receiver report does not tell what kind of stream it is for. */
const VOICE_QCI = 1;

const decide = ({ node }: Pgw, { imsi }: Session, clause: string, text: string) =>
  node.decide({ clause: `TR 29.866 ${clause}`, text, user: `imsi-${imsi}` });

/** TR 29.866 6.5.1.2 step 3. */
export function noteDefaultBearer(pgw: Pgw, session: Session): void {
  if (!pgw.node.config.bypass.pcrf || pgw.gx.governs(session)) return;
  decide(pgw, session, '6.5.1.2', `No PCRF answers, so local policy gives the default bearer QCI ${session.qci}.`);
}

export async function onUsageReport(pgw: Pgw, session: Session, { trigger, detected, rule }: Report): Promise<void> {
  if (trigger.start && detected?.flow) await establishBearer(pgw, session, detected.flow);
  else if (trigger.inactivity && rule !== undefined) await releaseIdle(pgw, session, rule);
}

/** TR 29.866 6.5.1.3 steps 10 to 12, and 6.5.1.4 steps 11 and 12. */
async function establishBearer(pgw: Pgw, session: Session, flow: string): Promise<void> {
  const rule = localRuleFor(flow, pgw.node.config.pgw.localBitrate);
  if (!rule || session.mediaRules.has(rule.name) || !hasDedicatedBearers(session)) return;
  // The far end sends receiver reports too, and must not overrule a PCRF that is at work.
  if (await pgw.gx.confirms(session)) return;
  const text = 'Receiver reports show a call with no bearer, and no PCRF answers, so local policy gives it one.';
  decide(pgw, session, '6.5.1.3', text);
  session.mediaRules.set(rule.name, rule);
  await session.turns.take(() => alignBearers(pgw, session));
}

/** TR 29.866 6.5.1.5. A rule of the PCRF goes only while that is away, since it would not hear of the call's end. */
async function releaseIdle(pgw: Pgw, session: Session, name: string): Promise<void> {
  if (!name.startsWith(LOCAL_RULE) && pgw.gx.governs(session)) return;
  if (!session.mediaRules.delete(name)) return;
  const text = `A stream has been idle for ${pgw.node.config.pgw.bearerIdleS} s, so its share of the bearer is released.`;
  decide(pgw, session, '6.5.1.5', text);
  await session.turns.take(() => alignBearers(pgw, session));
}

/** When the PCRF has restarted, calls keep their bearers, by rules that go once they are idle. */
export function rulesOutlivingPcrf({ node, sx }: Pgw, session: Session): PccRule[] {
  if (!node.config.bypass.pcrf || !sx || !hasDedicatedBearers(session)) return [];
  return [...session.mediaRules.values()].map((rule) =>
    rule.name.startsWith(LOCAL_RULE) ? rule : { ...rule, name: LOCAL_RULE + rule.name },
  );
}

/** The AGW's ports name the stream: RTCP comes from the one after that of RTP. */
function localRuleFor(rtcpFlow: string, bitrate: number): PccRule | undefined {
  const flow = parseFlowDescription(rtcpFlow);
  const { address, port } = flow?.remote ?? {};
  if (!flow || !port) return undefined;
  const ue = { address: flow.ue.address };
  const flows = [port - 1, port].flatMap((each) =>
    (['UPLINK', 'DOWNLINK'] as const).map((direction) =>
      flowInformationOf({ direction, protocol: IP_PROTOCOLS.udp, ue, remote: { address, port: each } }),
    ),
  );
  const rates = { maxUplink: bitrate, maxDownlink: bitrate, guaranteedUplink: bitrate, guaranteedDownlink: bitrate };
  return { name: `${LOCAL_RULE}${address}:${port - 1}`, flows, qos: { qci: VOICE_QCI, ...rates } };
}
