import { MalformedError } from '../codec/codec.ts';
import type { UdpAddress } from '../transport/port.ts';
import type { Packet, Protocol } from '../transport/protocol.ts';
import { formatItem, type Item, keyword, parseItems, quote, unquote } from './syntax.ts';

export interface H248Stream {
  readonly id: number;
  /** Such as `SendReceive`. */
  readonly mode?: string;
  /** The other properties of LocalControl, by their names in lower case. */
  readonly properties?: Readonly<Record<string, string>>;
  /** Session descriptions. */
  readonly local?: string;
  readonly remote?: string;
}

export interface H248Command {
  /** Such as `Add`. */
  readonly name: string;
  readonly termination: string;
  readonly streams?: readonly H248Stream[];
  readonly signals?: readonly string[];
  readonly services?: { readonly method: string; readonly reason: string };
}

export interface H248Error {
  readonly code: number;
  readonly text: string;
}

/** `$` asks for a new context, `-` is the null context, and `*` stands for all. */
export type ContextId = number | '$' | '-' | '*';

export interface H248Action {
  readonly context: ContextId;
  readonly commands: readonly H248Command[];
  /** In a reply: why the command after these failed. */
  readonly error?: H248Error;
}

/** One transaction, or else the refusal of a whole message. */
export type H248Message =
  | { readonly type: 'request'; readonly actions: readonly H248Action[] }
  | { readonly type: 'reply'; readonly actions: readonly H248Action[]; readonly error?: H248Error }
  | { readonly type: 'pending' | 'acknowledgement' }
  | { readonly type: 'error'; readonly error: H248Error };

/** H.248.8. */
// biome-ignore format: a table
export const H248_ERRORS = {
  messageSyntax: 400, transactionSyntax: 403, version: 406, unknownContext: 411, illegalAction: 421,
  unknownTermination: 430, tooManyTerminations: 434, unknownCommand: 443, unknownProperty: 445, badValue: 449,
  unknownSignal: 452, notRegistered: 505, noResources: 510,
} as const;

const VERSION = 2;
const HEADER = /^\s*(?:MEGACO|!)\/(\d{1,2})\s+\S+\s/i;
const LARGEST_ID = 2 ** 32 - 1;

function numberOf({ name, value = '' }: Item): number {
  if (/^\d{1,10}$/.test(value) && Number(value) <= LARGEST_ID) return Number(value);
  throw new MalformedError('incorrect', `${name} lacks a number`);
}

const find = (parent: Item | undefined, name: string) => parent?.items?.find((item) => item.name === name);
const without = (parent: Item | undefined, name: string) => parent?.items?.filter((item) => item.name !== name) ?? [];
const present = (...items: (Item | false | undefined)[]) => items.filter((item) => !!item);

function readError(parent: Item): H248Error | undefined {
  const item = find(parent, 'Error');
  return item && { code: numberOf(item), text: unquote(item.items?.[0]?.name ?? '') };
}

const writeError = (error: H248Error): Item => ({
  name: 'Error',
  value: `${error.code}`,
  items: [{ name: quote(error.text) }],
});

function readStream(item: Item, id: number): H248Stream {
  const control = find(item, 'LocalControl');
  const mode = find(control, 'Mode')?.value;
  const properties = without(control, 'Mode').map(({ name, value = '' }) => [name, unquote(value)]);
  return {
    id,
    mode: mode && keyword(mode),
    properties: properties.length > 0 ? Object.fromEntries(properties) : undefined,
    local: find(item, 'Local')?.octets,
    remote: find(item, 'Remote')?.octets,
  };
}

function writeStream({ id, mode, properties = {}, local, remote }: H248Stream): Item {
  const control = Object.entries({ ...(mode && { Mode: mode }), ...properties }).map(([name, value]) => ({
    name,
    value: /^[\w.]+$/.test(value) ? value : quote(value),
  }));
  const items = present(
    control.length > 0 && { name: 'LocalControl', items: control },
    local !== undefined && { name: 'Local', octets: local },
    remote !== undefined && { name: 'Remote', octets: remote },
  );
  return { name: 'Stream', value: `${id}`, items };
}

function readCommand(item: Item): H248Command {
  if (!item.value) throw new MalformedError('incorrect', `${item.name} names no termination`);
  const media = find(item, 'Media');
  const streams = media?.items?.filter(({ name }) => name === 'Stream').map((each) => readStream(each, numberOf(each)));
  const services = find(item, 'Services');
  const service = (name: string) => unquote(find(services, name)?.value ?? '');
  return {
    name: item.name,
    termination: item.value.toUpperCase() === 'ROOT' ? 'ROOT' : item.value.toLowerCase(),
    // A sole stream may go without its descriptor (H.248.1 7.1.4).
    streams: media && streams?.length === 0 ? [readStream(media, 1)] : streams,
    signals: find(item, 'Signals')?.items?.map(({ name }) => name),
    services: services && { method: keyword(service('Method')), reason: service('Reason') },
  };
}

function writeCommand({ name, termination, streams, signals, services }: H248Command, isRequest: boolean): Item {
  const items = present(
    streams && { name: 'Media', items: streams.map(writeStream) },
    signals && { name: 'Signals', items: signals.map((signal) => ({ name: signal })) },
    services && {
      name: 'Services',
      items: [
        { name: 'Method', value: services.method },
        { name: 'Reason', value: quote(services.reason) },
      ],
    },
    isRequest && (name === 'Subtract' || name === 'AuditValue') && { name: 'Audit', items: [] },
  );
  return { name, value: termination, items: items.length > 0 ? items : undefined };
}

function readAction(item: Item): H248Action {
  const { name, value } = item;
  if (name !== 'Context') throw new MalformedError('incorrect', 'expected a Context');
  const commands = without(item, 'Error');
  return {
    context: value === '$' || value === '-' || value === '*' ? value : numberOf(item),
    commands: commands.map(readCommand),
    error: [item, ...commands].map(readError).find(Boolean),
  };
}

const writeAction = ({ context, commands, error }: H248Action, isRequest: boolean): Item => ({
  name: 'Context',
  value: `${context}`,
  items: present(...commands.map((command) => writeCommand(command, isRequest)), error && writeError(error)),
});

function readTransaction(item: Item): Packet<H248Message> {
  const error = readError({ name: '', items: [item] });
  if (error) return { type: 'error', seq: 0, error };
  if (item.name === 'TransactionResponseAck') return { type: 'acknowledgement', seq: 0 };
  const seq = numberOf(item);
  if (item.name === 'Pending') return { type: 'pending', seq };
  if (item.name === 'Reply') {
    const actions = item.items?.filter(({ name }) => name === 'Context').map(readAction) ?? [];
    return { type: 'reply', seq, actions, error: readError(item) };
  }
  if (item.name !== 'Transaction' || !item.items?.length)
    throw new MalformedError('incorrect', 'expected a Transaction with an action');
  return { type: 'request', seq, actions: item.items.map(readAction) };
}

function writeTransaction(message: Packet<H248Message>): Item {
  if (message.type === 'error') return writeError(message.error);
  if (!('actions' in message)) throw new TypeError(`we send no ${message.type}`);
  const isRequest = message.type === 'request';
  const items =
    !isRequest && message.error
      ? [writeError(message.error)]
      : message.actions.map((action) => writeAction(action, isRequest));
  return { name: isRequest ? 'Transaction' : 'Reply', value: `${message.seq}`, items };
}

function parse(bytes: Buffer): { header: string; items: Item[] } {
  const text = bytes.toString('latin1');
  const [header, version] = HEADER.exec(text) ?? [];
  if (!header) throw new MalformedError('unknownMessage', 'not H.248 text');
  if (Number(version) > VERSION) throw new MalformedError('version', `version ${version} is not supported`);
  return { header, items: parseItems(text.slice(header.length)) };
}

/** A message for each transaction of a message. @throws MalformedError */
export function splitH248(bytes: Buffer): Buffer[] {
  const { header, items } = parse(bytes);
  return items.length === 1 ? [bytes] : items.map((item) => Buffer.from(header + formatItem(item), 'latin1'));
}

/** The first transaction of a message. @throws MalformedError */
export const decodeH248 = (bytes: Buffer): Packet<H248Message> => readTransaction(parse(bytes).items[0] as Item);

export const H248_RESPONSES = { request: 'reply' } as const;

/** H.248.1 text over UDP (annexes B and D.1). Each message names its sender. */
export const h248 = ({ address, port }: UdpAddress): Protocol<H248Message, typeof H248_RESPONSES> => ({
  responses: H248_RESPONSES,
  sequenceNumbers: 2 ** 31,
  decode: decodeH248,

  encode: (message) =>
    Buffer.from(`MEGACO/${VERSION} [${address}]:${port}\r\n${formatItem(writeTransaction(message))}`, 'latin1'),

  /** H.248.1 8.2.2. Only what may be a request is answered, so that two ends never trade errors for good. */
  refusal(bytes, { fault, message: text }) {
    const body = bytes.toString('latin1').replace(HEADER, '');
    const request = /^\s*T(?:ransaction)?\s*=\s*(\d{1,9}\b)?/i.exec(body);
    if (fault === 'unknownMessage' || !request) return undefined;
    const { version, messageSyntax, transactionSyntax } = H248_ERRORS;
    if (fault === 'version' || !request[1])
      return this.encode({
        type: 'error',
        seq: 0,
        error: { code: fault === 'version' ? version : messageSyntax, text },
      });
    return this.encode({
      type: 'reply',
      seq: Number(request[1]),
      actions: [],
      error: { code: transactionSyntax, text },
    });
  },
});

/** The first error anywhere in a reply. */
export const errorIn = (reply: { actions: readonly H248Action[]; error?: H248Error }): H248Error | undefined =>
  reply.error ?? reply.actions.find(({ error }) => error)?.error;
