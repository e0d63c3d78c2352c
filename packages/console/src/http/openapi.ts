import { z } from 'zod';
import { MAX_LAG_BYTES } from './event-stream.ts';
import { MAX_BODY_BYTES, type Route } from './route.ts';
import { MAX_STREAMS } from './server.ts';
import { COOKIE } from './token.ts';

const ABOUT = `The API behind the web console. On loopback it needs no token. It refuses requests from other web sites. \
At most ${MAX_STREAMS} event streams are open at once, and one that lags by ${MAX_LAG_BYTES} bytes is closed.`;

function schemaOf(type: z.ZodType, io: 'input' | 'output') {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io, override: dropSafeIntegerBounds });
  return schema;
}

/** zod gives every integer the bounds of a double, which say nothing to a reader. */
function dropSafeIntegerBounds({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
}

const json = (schema: object) => ({ 'application/json': { schema } });

function parametersOf(type: z.ZodType | undefined, place: 'path' | 'query') {
  if (!type) return [];
  const { properties = {}, required = [] } = schemaOf(type, 'input');
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: place === 'path' || required.includes(name),
    schema,
  }));
}

function answerOf({ answer }: Route) {
  if ('json' in answer) return { description: 'Done', content: json(schemaOf(answer.json, 'output')) };
  if ('media' in answer) return { description: 'A file', content: { [answer.media]: {} } };
  const events = Object.entries(answer.events).map(([name, data]) => z.object({ event: z.literal(name), data }));
  return {
    description: 'Server-sent events. The schema is that of one event, with its data read as JSON',
    content: { 'text/event-stream': { schema: schemaOf(z.union(events), 'output') } },
  };
}

function operationOf(route: Route, tag: string) {
  const { id, summary, params, query, body, takesFile, maxBodyBytes = MAX_BODY_BYTES, open } = route;
  return {
    operationId: id,
    summary,
    tags: [tag],
    ...(open && { security: [] }),
    parameters: [...parametersOf(params, 'path'), ...parametersOf(query, 'query')],
    ...((body || takesFile) && {
      requestBody: {
        description: `At most ${maxBodyBytes} bytes`,
        required: true,
        content: body ? json(schemaOf(body, 'input')) : { 'application/octet-stream': {} },
      },
    }),
    responses: { 200: answerOf(route), default: { $ref: '#/components/responses/Refusal' } },
  };
}

export function openApiDocument(routes: Readonly<Record<string, readonly Route[]>>): object {
  const paths: Record<string, object> = {};
  for (const [tag, group] of Object.entries(routes)) {
    for (const route of group)
      paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operationOf(route, tag) };
  }
  const refusal = schemaOf(z.object({ error: z.string().describe('The cause, in one line') }), 'output');
  return {
    openapi: '3.1.0',
    info: { title: 'reims console', version: '1', description: ABOUT },
    tags: Object.keys(routes).map((name) => ({ name })),
    security: [{}, { token: [] }, { cookie: [] }],
    paths,
    components: {
      responses: { Refusal: { description: 'It was not done', content: json(refusal) } },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        cookie: { type: 'apiKey', in: 'cookie', name: COOKIE },
      },
    },
  };
}
