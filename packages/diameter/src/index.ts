export { type Avp, avpsOf, type Format } from './codec/avp.ts';
export { DiameterError } from './codec/errors.ts';
export * from './codec/formats.ts';
export { type Header, readHeader } from './codec/header.ts';
export { ipFromBytes, ipToBytes } from './codec/ip-address.ts';
export {
  type Decoded,
  type Encodable,
  grouped,
  type Layout,
  many,
  missingAvp,
  oneOrMore,
  optional,
  required,
  type ValueOf,
} from './codec/layout.ts';
export type { RawAvp } from './codec/raw-avp.ts';
export { type BaseResult, RESULT_CODES, type UnnamedResult } from './codec/result-codes.ts';
export * from './dictionary/application.ts';
export * as base from './dictionary/base-avps.ts';
export * from './dictionary/base-commands.ts';
export {
  type AnswerInit,
  type AnswerOf,
  type Command,
  defineCommand,
  type RequestInit,
  type RequestOf,
} from './dictionary/command.ts';
export * from './inspect.ts';
export * from './message.ts';
export { DiameterFailure, type FailureReason, type RequestOptions } from './node/client.ts';
export * from './node/node.ts';
export { type OverloadReport, type OverloadReporter, SHEDDING_RESULTS } from './node/overload.ts';
export { diameterUri } from './node/redirects.ts';
export type { Handler, RequestMeta } from './node/server.ts';
export * from './options.ts';
export * from './transport/sctp/load.ts';
export { TCP } from './transport/tcp.ts';
export type * from './transport/transport.ts';
