import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { messageOf, UserError } from '@reims/runtime/errors';

export type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

export interface AdminCall {
  readonly method: Method;
  readonly path: string;
  /** JSON text. */
  readonly body?: string;
  readonly signal?: AbortSignal;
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

export type AdminTransport = (call: AdminCall) => Promise<AdminReply>;

/** Gives the response as soon as its headers are in. */
export async function openAdminCall(to: AdminEndpoint, { body, ...call }: AdminCall): Promise<IncomingMessage> {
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
    return { status: response.statusCode ?? 0, body: await text(response) };
  };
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
    if (reply.status >= 400) throw new UserError(result.error ?? `${this.name} answered ${reply.status}`);
    return result;
  }
}
