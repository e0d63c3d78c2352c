export type { Call, CallEnd } from './call.ts';
export type { IncomingCall } from './incoming-call.ts';
export * from './options.ts';
export type { CallOptions, OutgoingCall } from './outgoing-call.ts';
export * from './refused.ts';
export type { Binding } from './registration.ts';
export type { Direction } from './sdp.ts';
export * from './tap.ts';
export * from './ue.ts';
