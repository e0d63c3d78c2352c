import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { messageOf, UserError } from '@reims/runtime/errors';

export type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

export interface AdminCall {
  readonly method: Method;
  readonly path: string;
  /** JSON text. */
  readonly body?: string;
  readonly signal?: AbortSignal;
  /** Takes the body of a 200 piece by piece, starting with an empty piece, for a reply that goes on and on. */
  readonly onText?: (text: string) => void;
}

export interface AdminReply {
  readonly status: number;
  readonly body: string;
}

export interface AdminEndpoint {
  readonly address: string;
  readonly port: number;
  readonly token: string;
}

/** How often the reader of a stream through `call.js` shows that it is still there. */
export const STREAM_HEARTBEAT_MS = 5000;

export type AdminTransport = (call: AdminCall) => Promise<AdminReply>;

/** Gives the response as soon as its headers are in. */
export async function openAdminCall(
  to: AdminEndpoint,
  { body, onText: _, ...call }: AdminCall,
): Promise<IncomingMessage> {
  const headers = { authorization: `Bearer ${to.token}`, 'content-type': 'application/json' };
  // A connection of its own each time: a kept one may lead to a node that has since been killed.
  const outgoing = request({ ...call, host: to.address, port: to.port, headers, agent: false }).end(body);
  const [response] = await once(outgoing, 'response');
  // From here on, the reader of the response learns of a failure.
  outgoing.on('error', () => {});
  return response;
}

export function httpTransport(to: AdminEndpoint): AdminTransport {
  return async (call) => {
    const response = await openAdminCall(to, call);
    const status = response.statusCode ?? 0;
    if (!call.onText || status !== 200) return { status, body: await text(response) };
    call.onText('');
    await finished(response.setEncoding('utf8').on('data', call.onText));
    return { status, body: '' };
  };
}

/** The server's own answer, which a silence or a broken connection is not. */
export class AdminRefusal extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Calls the JSON API of a node or of the supervisor. A refusal becomes a UserError with the server's words. */
export class AdminClient {
  constructor(
    private readonly name: string,
    private readonly transport: AdminTransport,
  ) {}

  async call<Result>(method: Method, path: string, body?: unknown, signal?: AbortSignal): Promise<Result> {
    let reply: AdminReply;
    let result: Result & { error?: string };
    try {
      reply = await this.transport({ method, path, body: JSON.stringify(body), signal });
      result = JSON.parse(reply.body);
    } catch (error) {
      if (error instanceof UserError) throw error;
      throw new UserError(`${this.name} does not answer: ${signal?.aborted ? 'timed out' : messageOf(error)}`);
    }
    if (reply.status >= 400)
      throw new AdminRefusal(reply.status, result.error ?? `${this.name} answered ${reply.status}`);
    return result;
  }

  /** Reads a reply that goes on until the server ends or the signal aborts. Either may reject. */
  async stream(path: string, onText: (text: string) => void, signal: AbortSignal): Promise<void> {
    const { status } = await this.transport({ method: 'GET', path, onText, signal });
    if (status !== 200) throw new UserError(`${this.name} answered ${status}`);
  }
}
