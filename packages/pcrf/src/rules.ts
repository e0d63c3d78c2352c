import { flowInformationOf, type MediaComponent, type PccRule, parseFlowDescription } from '@reims/ims';
import type { LabConfig } from '@reims/runtime';

const arp = (priority: number) => ({ priority, capability: 'DISABLED', vulnerability: 'ENABLED' }) as const;

/** The QCIs are those of TS 23.203 table 6.1.7. */
export const DEFAULT_BEARERS = { ims: { qci: 5, arp: arp(5) }, other: { qci: 9, arp: arp(9) } };
const CONVERSATIONAL = {
  AUDIO: { qci: 1, arp: arp(2), bitrate: 'audioBitrate' },
  VIDEO: { qci: 2, arp: arp(4), bitrate: 'videoBitrate' },
} as const;
const OTHER_MEDIA = { qci: 8, arp: arp(8) };

/** TS 29.214 5.3.16 and 5.3.18: whatever an update leaves out stays as it was. */
export function mergeMedia(known: readonly MediaComponent[], update: readonly MediaComponent[]): MediaComponent[] {
  return mergeByNumber(known, update, (old, component) => ({
    ...old,
    ...component,
    flows: mergeByNumber(old?.flows ?? [], component.flows, (oldFlow, flow) => ({
      ...oldFlow,
      ...flow,
      descriptions: flow.descriptions.length > 0 ? flow.descriptions : (oldFlow?.descriptions ?? []),
    })),
  }));
}

function mergeByNumber<T extends { number: number; status?: string }>(
  known: readonly T[],
  update: readonly T[],
  merge: (old: T | undefined, item: T) => T,
): T[] {
  const items = new Map(known.map((item) => [item.number, item]));
  for (const item of update) {
    if (item.status === 'REMOVED') items.delete(item.number);
    else items.set(item.number, merge(items.get(item.number), item));
  }
  return [...items.values()];
}

/** TS 29.214 5.3.8 and 5.3.18: one filter for each direction, with no lists, ranges or options. */
export const hasValidFilters = ({ flows }: MediaComponent): boolean =>
  flows.every(({ descriptions }) => descriptions.length <= 2 && descriptions.every(parseFlowDescription));

/** TS 29.213 6.3. A component that has no filter yet gets no rule. */
export function ruleOf(name: string, component: MediaComponent, settings: LabConfig['pcrf']): PccRule | undefined {
  const filters = component.flows.flatMap(({ descriptions }) => descriptions);
  const flows = filters.flatMap((text) => parseFlowDescription(text) ?? []).map(flowInformationOf);
  if (flows.length === 0) return undefined;
  const rule = { name, flows, flowStatus: component.status ?? component.flows[0]?.status ?? 'ENABLED' };
  if (component.flows.some(({ usage }) => usage === 'AF_SIGNALLING')) {
    return { ...rule, qos: DEFAULT_BEARERS.ims, signallingProtocol: 'SIP' };
  }
  if (component.type !== 'AUDIO' && component.type !== 'VIDEO') {
    return { ...rule, qos: { ...OTHER_MEDIA, maxUplink: component.maxUplink, maxDownlink: component.maxDownlink } };
  }
  const { bitrate, ...bearer } = CONVERSATIONAL[component.type];
  const withRtcp = (rate = settings[bitrate]) =>
    Math.min(rate + (component.rtcpSenders ?? 0) + (component.rtcpReceivers ?? 0), 0xffff_ffff);
  const [up, down] = [withRtcp(component.maxUplink), withRtcp(component.maxDownlink)];
  return {
    ...rule,
    qos: { ...bearer, maxUplink: up, maxDownlink: down, guaranteedUplink: up, guaranteedDownlink: down },
  };
}
