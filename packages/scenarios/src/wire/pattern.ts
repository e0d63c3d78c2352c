import { readHeader } from '@reims/diameter';
import type { Message, Party } from '../timeline.ts';
import { read } from './readers.ts';
import { describe, difference } from './shape.ts';

/** A phone, a node's name such as `scscf1`, or a role such as `icscf` for any node that has it. */
export type Who = string | { readonly name: string };

/** Gives the reason why a message of the right kind is not the one meant. */
type Condition<Body> = (body: Body, message: Message, all: readonly Message[]) => string | undefined;

type Ends = { readonly from?: string; readonly to?: string };

/** Describes a message that a scenario looks for. */
export class Pattern<Body = unknown> {
  /** @param decode Gives the content of a message of this kind, and nothing for any other. */
  static of<Body>(name: string, decode: (message: Message) => Body | undefined, shape: object = {}): Pattern<Body> {
    const words = Object.keys(shape).length > 0 ? `${name} ${describe(shape)}` : name;
    return new Pattern(words, decode, [(body) => difference(shape, body)]);
  }

  private constructor(
    readonly words: string,
    readonly decode: (message: Message) => Body | undefined,
    private readonly conditions: readonly Condition<never>[],
    /** The sender and the receiver, where it names them. */
    readonly ends: Ends = {},
  ) {}

  from(who: Who): Pattern<Body> {
    return this.and(`from ${nameOf(who)}`, (_, { sender }) => (is(sender, who) ? undefined : 'it has another sender'), {
      from: nameOf(who),
    });
  }

  to(who: Who): Pattern<Body> {
    return this.and(
      `to ${nameOf(who)}`,
      (_, { receiver }) => (is(receiver, who) ? undefined : 'it has another receiver'),
      { to: nameOf(who) },
    );
  }

  /** For a Diameter request: whether it is marked as one that may have been sent before. */
  withTFlag(wanted = true): Pattern<Body> {
    return this.and(`${wanted ? 'with' : 'without'} the T flag`, (_, { bytes }) =>
      readHeader(bytes).retransmitted === wanted ? undefined : `its T flag is ${wanted ? 'clear' : 'set'}`,
    );
  }

  /** For an answer: the request that it answers. */
  answering(request: Pattern): Pattern<Body> {
    return this.and(`answering ${request.words}`, (_, answer, all) => {
      const { exchange } = read(answer);
      const asked = all.some(
        (message) =>
          message.sender.name === answer.receiver.name &&
          request.matches(message, all) &&
          read(message).exchange === exchange,
      );
      return asked ? undefined : 'it answers another request';
    });
  }

  matches(message: Message, all: readonly Message[]): boolean {
    return this.decode(message) !== undefined && this.objection(message, all) === undefined;
  }

  /** Why a message of the right kind does not match. */
  objection(message: Message, all: readonly Message[]): string | undefined {
    const body = this.decode(message);
    if (body === undefined) return undefined;
    for (const condition of this.conditions) {
      const reason = condition(body as never, message, all);
      if (reason) return reason;
    }
    return undefined;
  }

  private and(words: string, condition: Condition<Body>, ends?: Ends): Pattern<Body> {
    return new Pattern(`${this.words} ${words}`, this.decode, [...this.conditions, condition], {
      ...this.ends,
      ...ends,
    });
  }
}

const nameOf = (who: Who) => (typeof who === 'string' ? who : who.name);
const is = ({ name, role }: Party, who: Who) => name === nameOf(who) || role === who;
