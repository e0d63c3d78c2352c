import {
  type Decoded,
  type Encodable,
  type Flat,
  type Layout,
  LayoutCodec,
  type Member,
  many,
  optional,
  required,
} from '../codec/layout.ts';
import type { Application } from './application.ts';
import * as base from './base-avps.ts';

export interface CommandDefinition<Request extends Layout, Answer extends Layout> {
  /** Such as `Server-Assignment`. */
  readonly name: string;
  /** Such as `SA`, for SAR and SAA. */
  readonly abbreviation: string;
  readonly code: number;
  /** The AVPs beyond the common ones. A field with the name of a common one takes its place. */
  readonly request: Request;
  readonly answer: Answer;
}

/** A request and its answer. */
export interface Command<
  Request extends Layout = Layout,
  Answer extends Layout = Layout,
  Result extends string = string,
> extends CommandDefinition<Request, Answer> {
  readonly application: Application<Result>;
  readonly requestCodec: LayoutCodec;
  readonly answerCodec: LayoutCodec;
}

export const ORIGIN = {
  originHost: required(base.OriginHost),
  originRealm: required(base.OriginRealm),
  originStateId: optional(base.OriginStateId),
};

export const OUTCOME = {
  resultCode: optional(base.ResultCode),
  experimentalResult: optional(base.ExperimentalResult),
  errorMessage: optional(base.ErrorMessage),
  errorReportingHost: optional(base.ErrorReportingHost),
  failedAvp: optional(base.FailedAvp),
};

const APPLICATION = {
  vendorSpecificApplicationId: optional(base.VendorSpecificApplicationId),
  authApplicationId: optional(base.AuthApplicationId),
  authSessionState: optional(base.AuthSessionState),
};

const COMMON_REQUEST = {
  sessionId: required(base.SessionId),
  ...APPLICATION,
  ...ORIGIN,
  destinationHost: optional(base.DestinationHost),
  destinationRealm: required(base.DestinationRealm),
  overloadFeatures: optional(base.OcSupportedFeatures),
  proxyInfo: many(base.ProxyInfo),
  routeRecord: many(base.RouteRecord),
};

export const COMMON_ANSWER = {
  sessionId: optional(base.SessionId),
  ...APPLICATION,
  ...ORIGIN,
  ...OUTCOME,
  redirectHost: many(base.RedirectHost),
  redirectHostUsage: optional(base.RedirectHostUsage),
  redirectMaxCacheTime: optional(base.RedirectMaxCacheTime),
  overloadFeatures: optional(base.OcSupportedFeatures),
  overloadReports: many(base.OcOlr),
  proxyInfo: many(base.ProxyInfo),
};

/** Any answer may be an error answer (RFC 6733 7.2), which has none of the command's own AVPs. */
type Relaxed<L extends Layout> = {
  [K in keyof L]: L[K] extends Member<infer Occurs, infer Out, infer In>
    ? Member<Occurs extends 'many' | 'oneOrMore' ? 'many' : 'optional', Out, In>
    : never;
};

export function relax<L extends Layout>(layout: L): Relaxed<L> {
  const relaxed = ({ occurs, avp }: Member) =>
    occurs === 'many' || occurs === 'oneOrMore' ? many(avp) : optional(avp);
  return Object.fromEntries(Object.entries(layout).map(([key, member]) => [key, relaxed(member)])) as Relaxed<L>;
}

type Merged<Common, Own> = Flat<Omit<Common, keyof Own> & Own>;

/** Adds a command whose layouts are given in full. */
export function addCommand<Request extends Layout, Answer extends Layout, Result extends string>(
  application: Application<Result>,
  definition: CommandDefinition<Request, Answer>,
): Command<Request, Answer, Result> {
  if (application.commands.has(definition.code)) {
    throw new TypeError(`${application.name} has command ${definition.code} already`);
  }
  const requestCodec = new LayoutCodec(definition.request);
  const answerCodec = new LayoutCodec(definition.answer);
  const command = { ...definition, application, requestCodec, answerCodec };
  application.commands.set(command.code, command);
  application.avps.learn([...requestCodec.avps, ...answerCodec.avps]);
  return command;
}

/** Adds a command to an application. Session-Id, Origin-*, Destination-*, results and routing AVPs are implied. */
export function defineCommand<Request extends Layout, Answer extends Layout, Result extends string>(
  application: Application<Result>,
  definition: CommandDefinition<Request, Answer>,
) {
  return addCommand(application, {
    ...definition,
    request: { ...COMMON_REQUEST, ...definition.request } as Merged<typeof COMMON_REQUEST, Request>,
    answer: { ...COMMON_ANSWER, ...relax(definition.answer) } as Merged<typeof COMMON_ANSWER, Relaxed<Answer>>,
  });
}

type FilledIn = 'sessionId' | 'originHost' | 'originRealm' | 'destinationRealm';
type Unfilled<T> = Omit<T, FilledIn> & Partial<Pick<T, FilledIn & keyof T>>;
type WithResult<T, C extends Command> = Flat<T & { result: NonNullable<C['application']['resultType']> }>;

/** A request as it arrives. */
export type RequestOf<C extends Command> = Decoded<C['request']>;
/** An answer as it arrives. */
export type AnswerOf<C extends Command> = WithResult<Decoded<C['answer']>, C>;
/** What the sender of a request gives. The node fills in the rest. */
export type RequestInit<C extends Command> = Flat<Unfilled<Encodable<C['request']>>>;
/** What a handler returns. The node fills in the rest. */
export type AnswerInit<C extends Command> = WithResult<
  Omit<Unfilled<Encodable<C['answer']>>, 'resultCode' | 'experimentalResult'>,
  C
>;
