import type { RequestInit } from '@reims/diameter';
import type { IDR } from '@reims/ims';
import type { Policy } from '../operation.ts';

const AMBR = { uplink: 50_000_000, downlink: 100_000_000 };

/** Every subscriber has the same. The IMS APN has QCI 5 (GSMA IR.92), and is the default only if it is alone. */
export function subscriptionData({ imsApn, otherApns }: Policy): RequestInit<typeof IDR>['subscription'] {
  const apns = [...new Set([...otherApns, imsApn])].map((apn, index) => {
    const qci = apn === imsApn ? 5 : 9;
    return { context: index + 1, pdnType: 'IPv4', apn, qos: { qci, arp: { priority: qci } }, ambr: AMBR } as const;
  });
  return {
    status: 'SERVICE_GRANTED',
    accessMode: 'ONLY_PACKET',
    ambr: AMBR,
    profile: { defaultContext: 1, included: 'ALL', apns },
  };
}
