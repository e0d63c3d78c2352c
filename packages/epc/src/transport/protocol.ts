import type { MalformedError } from '../codec/codec.ts';

export interface Typed {
  readonly type: string;
}

/** A message with its header. `teid` is the receiver's; PMIPv6 has none. */
export type Packet<M> = M & { readonly seq: number; readonly teid?: number };

export type OfType<M, Type> = Extract<M, { readonly type: Type }>;

/** What an Exchange needs to know of a request and response protocol. */
export interface Protocol<M extends Typed, Responses> {
  /** The type of response that each type of request takes. */
  readonly responses: Responses;
  /** Requests are numbered from 0 to just below this. */
  readonly sequenceNumbers: number;
  encode(packet: Packet<M>): Buffer;
  /** @throws MalformedError */
  decode(bytes: Buffer): Packet<M>;
  /** The protocol's error for a packet that can't be used. Nothing, where the packet is to be dropped. */
  refusal(bytes: Buffer, error: MalformedError): Buffer | undefined;
  /** A request as it is sent again, where that differs. */
  repeat?(request: Buffer): Buffer;
  /** The type of request that a message with no sequence number turns down. */
  turnsDown?(message: M): M['type'] | undefined;
}
