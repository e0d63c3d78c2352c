import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkInput, readJson } from '@reims/runtime';
import type { z } from 'zod';
import type { Context } from '../context.ts';
import { EventStream, type EventTable } from './event-stream.ts';
import type { Gate } from './token.ts';

/** Far more than any form of the page sends. A route that takes files states its own. */
export const MAX_BODY_BYTES = 64 << 10;

interface Description<Params = unknown, Query = unknown, Body = unknown> {
  /** The `operationId`. */
  readonly id: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** As OpenAPI writes it: `/api/nodes/{name}`. */
  readonly path: string;
  readonly summary: string;
  readonly params?: z.ZodType<Params>;
  /** Its values arrive as text, so a number needs `z.coerce`. */
  readonly query?: z.ZodType<Query>;
  readonly body?: z.ZodType<Body>;
  /** Its body is a file as it stands, which the route reads by itself. */
  readonly takesFile?: boolean;
  readonly maxBodyBytes?: number;
  /** It needs no token, and is no sign that anybody is looking. */
  readonly open?: boolean;
}

/** A request as the server hands it to a route. */
export interface Exchange {
  readonly context: Context;
  readonly gate: Gate;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly params: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  /** Aborts when the reply is complete, or the client has gone. */
  readonly signal: AbortSignal;
}

/** The same, with its parts checked. */
type Call<Params, Query, Body> = Omit<Exchange, 'params' | 'query'> & { params: Params; query: Query; body: Body };

export interface Route extends Description {
  readonly answer: { readonly json: z.ZodType } | { readonly events: EventTable } | { readonly media: string };
  serve(exchange: Exchange): Promise<void>;
}

async function check<P, Q, B>(route: Description<P, Q, B>, exchange: Exchange): Promise<Call<P, Q, B>> {
  const read = <Part>(schema: z.ZodType<Part> | undefined, input: unknown) =>
    (schema && checkInput(schema, input)) as Part;
  const body = route.body && (await readJson(exchange.request, route.maxBodyBytes ?? MAX_BODY_BYTES));
  return {
    ...exchange,
    params: read(route.params, exchange.params),
    query: read(route.query, exchange.query),
    body: read(route.body, body),
  };
}

/** Answers with JSON. Only the fields that `reply` names are sent, so a secret cannot slip out beside them. */
export function jsonRoute<P, Q, B, Reply>(
  route: Description<P, Q, B> & {
    reply: z.ZodType<Reply>;
    handle(call: Call<P, Q, B>): NoInfer<Reply> | Promise<NoInfer<Reply>>;
  },
): Route {
  return {
    ...route,
    answer: { json: route.reply },
    async serve(exchange) {
      const reply = route.reply.parse(await route.handle(await check(route, exchange)));
      exchange.response.setHeader('content-type', 'application/json').end(JSON.stringify(reply));
    },
  };
}

/** Answers with server-sent events, until the client goes. What `handle` throws before its first event is a refusal. */
export function streamRoute<P, Q, B, Events extends EventTable>(
  route: Description<P, Q, B> & {
    events: Events;
    handle(call: Call<P, Q, B> & { stream: EventStream<Events> }): unknown;
  },
): Route {
  return {
    ...route,
    answer: { events: route.events },
    async serve(exchange) {
      const stream = new EventStream<Events>(exchange.response);
      await route.handle({ ...(await check(route, exchange)), stream });
      stream.open();
    },
  };
}

export interface FileReply {
  readonly content: string | Uint8Array;
  /** Makes it a download of this name. */
  readonly name?: string;
  /** In place of the console's own Content-Security-Policy. */
  readonly policy?: string;
}

export function fileRoute<P, Q, B>(
  route: Description<P, Q, B> & { media: string; handle(call: Call<P, Q, B>): FileReply | Promise<FileReply> },
): Route {
  return {
    ...route,
    answer: { media: route.media },
    async serve(exchange) {
      const { response } = exchange;
      const { content, name, policy } = await route.handle(await check(route, exchange));
      if (name) response.setHeader('content-disposition', `attachment; filename="${name.replace(/[^\w.+-]/g, '_')}"`);
      if (policy) response.setHeader('content-security-policy', policy);
      response.setHeader('content-type', route.media).end(content);
    },
  };
}
