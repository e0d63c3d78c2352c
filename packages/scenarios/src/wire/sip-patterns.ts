import { fromOctets, parseMessage, readStun, SipRequest, SipSyntaxError, type StunMessage } from '@reims/sip';
import type { Message } from '../timeline.ts';
import { Pattern } from './pattern.ts';
import { absent, describe, difference, type Fields, present, type Shape, where } from './shape.ts';

interface SipFacts {
  /** For a response, that of its CSeq. */
  readonly method: string;
  readonly uri: string | undefined;
  readonly status: number | undefined;
  readonly cseq: number;
  readonly body: string;
}

/** A name that starts with a capital is a header: all its values, joined by commas. */
export type SipContent = SipFacts & { readonly [header: Capitalize<string>]: string | undefined };

export type SipShape = { readonly [Key in 'uri' | 'cseq' | 'body']?: Shape<SipFacts[Key]> } & {
  readonly [header: Capitalize<string>]: Shape<string | undefined>;
};

/** Such as `request('INVITE', { uri: containing('scscf-reselection'), 'P-Served-User': present })`. */
export function request(method: string, shape: SipShape = {}): Pattern<SipContent> {
  return patternOf(method, { method, status: absent }, shape);
}

/** Such as `response(504, 'INVITE')`, or `response(failure)` for any method. */
export function response(
  status: Shape<number | undefined>,
  method?: string,
  shape: SipShape = {},
): Pattern<SipContent> {
  return patternOf(
    `${describe(status)} response${method ? ` to ${method}` : ''}`,
    { method: method ?? present, status, uri: absent },
    shape,
  );
}

/** Any final status but success or a challenge. */
export const failure = where<number | undefined>(
  'failure',
  (status = 0) => status >= 300 && status !== 401 && status !== 407,
);

/** A keep-alive on UDP, or its answer. */
export function stun(type: StunMessage['type'], shape: Fields<StunMessage> = {}): Pattern<StunMessage> {
  const decode = ({ protocol, bytes }: Message) => {
    const message = protocol === 'sip' ? readStun(bytes) : undefined;
    return message?.type === type ? message : undefined;
  };
  return Pattern.of(`STUN ${type}`, decode, shape);
}

/** A keep-alive on TCP, or its answer. */
export function crlf(kind: 'ping' | 'pong'): Pattern {
  const octets = Buffer.from(kind === 'ping' ? '\r\n\r\n' : '\r\n');
  return Pattern.of(`CRLF ${kind}`, ({ bytes }) => (bytes.equals(octets) ? { kind } : undefined));
}

function patternOf(name: string, kind: object, shape: SipShape): Pattern<SipContent> {
  const decode = (message: Message) => {
    const content = contentOf(message);
    return content && !difference(kind, content) ? content : undefined;
  };
  return Pattern.of(name, decode, shape);
}

function contentOf({ protocol, bytes }: Message): SipContent | undefined {
  if (protocol !== 'sip') return undefined;
  try {
    const message = parseMessage(bytes.toString('latin1'));
    const [uri, status] = message instanceof SipRequest ? [message.uri, undefined] : [undefined, message.status];
    const facts: SipFacts = {
      method: message.cseq.method,
      uri,
      status,
      cseq: message.cseq.number,
      body: fromOctets(message.body),
    };
    const header = (name: string) => (message.has(name) ? fromOctets(message.getAll(name).join(', ')) : undefined);
    return new Proxy(facts as SipContent, {
      get: (target, key) => (typeof key === 'string' && /^[A-Z]/.test(key) ? header(key) : Reflect.get(target, key)),
    });
  } catch (error) {
    if (error instanceof SipSyntaxError) return undefined;
    throw error;
  }
}
