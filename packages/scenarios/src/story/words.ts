/** All that a scenario imports. */
export * from '../wire/diameter-patterns.ts';
export * from '../wire/epc-patterns.ts';
export { srvResponse } from '../wire/read-dns.ts';
export { above, absent, containing, items, not, present, type Shape, where } from '../wire/shape.ts';
export * from '../wire/sip-patterns.ts';
export type { Phone } from './phone.ts';
export type { Scenario } from './scenario.ts';
export type { Story } from './story.ts';
