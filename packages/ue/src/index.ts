export type { Direction } from '@reims/ims';
export type { Call, CallEnd } from './call.ts';
export type { IncomingCall } from './incoming-call.ts';
export * from './options.ts';
export type { CallOptions, OutgoingCall } from './outgoing-call.ts';
export * from './refused.ts';
export type { Binding } from './registration.ts';
export * from './tap.ts';
export * from './ue.ts';
