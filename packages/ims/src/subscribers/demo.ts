import type { Subscriber } from './record.ts';

export interface DemoSubscriber extends Subscriber {
  readonly imsi: string;
  readonly msisdn: string;
}

/** SIPp reads a key as text, even one given in hexadecimal, so the demo keys are letters and digits. */
const key = (text: string) => Buffer.from(text).toString('hex');
const numbers = (n: number) => ({ imsi: `00101000000000${n}`, msisdn: `1555000000${n}` });

/** What a new HSS holds: 1 to 4 use SIP Digest, 5 to 8 use AKA. These credentials are public. */
export const DEMO_SUBSCRIBERS: readonly DemoSubscriber[] = [
  ...[1, 2, 3, 4].map((n) => ({ ...numbers(n), password: `demo${n}` })),
  ...[5, 6, 7, 8].map((n) => ({
    ...numbers(n),
    k: key(`reimsDemoKey000${n}`),
    op: key('reimsDemoOperatr'),
    amf: '8000',
  })),
];
