import { DiameterError } from './codec/errors.ts';
import { avpsIn, closeMessage, framingFault, type Header, openMessage, readHeader } from './codec/header.ts';
import { type Fields, LayoutCodec, missingAvp } from './codec/layout.ts';
import type { RawAvp } from './codec/raw-avp.ts';
import { isProtocolError } from './codec/result-codes.ts';
import * as base from './dictionary/base-avps.ts';
import { BASE } from './dictionary/base-commands.ts';
import {
  type AnswerInit,
  type AnswerOf,
  COMMON_ANSWER,
  type Command,
  type RequestInit,
  type RequestOf,
} from './dictionary/command.ts';
import type { OverloadFeatures } from './node/overload.ts';

export interface Origin {
  readonly originHost: string;
  readonly originRealm: string;
}

export interface RequestEnvelope extends Origin {
  readonly hopByHop: number;
  readonly endToEnd: number;
  readonly sessionId?: string;
  readonly destinationRealm?: string;
  readonly overloadFeatures?: OverloadFeatures;
}

/** What an answer repeats from its request (RFC 6733 6.2). */
export interface Echo {
  readonly sessionId?: unknown;
  readonly proxyInfo?: unknown;
}

export function encodeRequest<C extends Command>(
  command: C,
  request: RequestInit<C>,
  envelope: RequestEnvelope,
): Buffer {
  const { id: applicationId, envelope: shared } = command.application;
  const writer = openMessage({
    request: true,
    proxiable: applicationId !== BASE.id,
    error: false,
    retransmitted: false,
    commandCode: command.code,
    applicationId,
    hopByHop: envelope.hopByHop,
    endToEnd: envelope.endToEnd,
  });
  command.requestCodec.write(writer, request, {
    sessionId: envelope.sessionId,
    vendorSpecificApplicationId: shared.vendorSpecificApplicationId,
    authApplicationId: shared.authApplicationId,
    authSessionState: shared.authSessionState,
    originHost: envelope.originHost,
    originRealm: envelope.originRealm,
    destinationRealm: envelope.destinationRealm,
    overloadFeatures: envelope.overloadFeatures,
  });
  return closeMessage(writer);
}

/** @param to The header of the request. */
export function encodeAnswer<C extends Command>(
  command: C,
  answer: AnswerInit<C>,
  origin: Origin,
  to: Header,
  echo: Echo = {},
): Buffer {
  return writeAnswer(command, answer, origin, to, echo);
}

type AnswerForm = Pick<Command, 'application' | 'answerCodec'>;

function writeAnswer(
  { application, answerCodec }: AnswerForm,
  answer: Fields,
  origin: Origin,
  to: Header,
  echo: Echo,
): Buffer {
  const result = application.results.wireOf(answer.result as string);
  const shared = application.envelope;
  const writer = openMessage({ ...to, request: false, error: isProtocolError(result), retransmitted: false });
  answerCodec.write(writer, answer, {
    sessionId: echo.sessionId,
    vendorSpecificApplicationId: shared.vendorSpecificApplicationId,
    authApplicationId: shared.authApplicationId,
    authSessionState: shared.authSessionState,
    originHost: origin.originHost,
    originRealm: origin.originRealm,
    resultCode: result.resultCode,
    experimentalResult: result.experimentalResult,
    proxyInfo: echo.proxyInfo,
  });
  return closeMessage(writer);
}

/** RFC 6733 7.2: the form of an answer to a command that is not known. */
const ANY_ANSWER: AnswerForm = { application: BASE, answerCodec: new LayoutCodec(COMMON_ANSWER) };

/** Answers a request that may be broken anywhere after its header. */
export function encodeErrorAnswer(request: Buffer, error: DiameterError, origin: Origin, command?: Command): Buffer {
  const form = { ...ANY_ANSWER, application: command?.application ?? BASE };
  const { sessionId, proxyInfo } = salvage(request);
  const answer = {
    result: error.result,
    errorMessage: error.message,
    failedAvp: error.failedAvp && [error.failedAvp],
    otherAvps: proxyInfo,
  };
  return writeAnswer(form, answer, origin, readHeader(request), { sessionId });
}

function salvage(request: Buffer): { sessionId?: string; proxyInfo: RawAvp[] } {
  const found: ReturnType<typeof salvage> = { proxyInfo: [] };
  try {
    for (const avp = avpsIn(request); avp.next(); ) {
      if (avp.vendorId !== 0) continue;
      if (avp.code === base.SessionId.code) found.sessionId ??= request.toString('utf8', avp.start, avp.end);
      if (avp.code === base.ProxyInfo.code) found.proxyInfo.push(avp.raw());
    }
  } catch {
    // What lies beyond a bad length cannot be found.
  }
  return found;
}

function checkHeader(command: Command, bytes: Buffer, request: boolean): void {
  const header = readHeader(bytes);
  const fault = framingFault(bytes);
  if (fault) throw fault;
  if (header.request !== request || header.commandCode !== command.code) {
    throw new DiameterError('COMMAND_UNSUPPORTED', `this is no ${command.abbreviation}${request ? 'R' : 'A'}`);
  }
}

/** Throws a `DiameterError` for a request that a server must refuse. */
export function decodeRequest<C extends Command>(command: C, bytes: Buffer, strict = true): RequestOf<C> {
  checkHeader(command, bytes, true);
  return command.requestCodec.read(avpsIn(bytes), { strict, known: command.application.avps }) as RequestOf<C>;
}

/** An answer cannot be refused, so whatever is not understood in it is left in `otherAvps`. */
export function decodeAnswer<C extends Command>(command: C, bytes: Buffer): AnswerOf<C> {
  checkHeader(command, bytes, false);
  const answer = command.answerCodec.read(avpsIn(bytes), { strict: false, known: command.application.avps });
  if (answer.resultCode === undefined && answer.experimentalResult === undefined) throw missingAvp(base.ResultCode);
  answer.result = command.application.results.nameOf(answer);
  return answer as AnswerOf<C>;
}
