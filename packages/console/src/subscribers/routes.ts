import { readBody } from '@reims/runtime';
import { z } from 'zod';
import { jsonRoute } from '../http/route.ts';
import { phonesOf } from '../phones/phones.ts';
import { directoryOf, newSubscriber, subscriberChange } from './directory.ts';
import { subscriberPage, subscriberView } from './views.ts';

/** Room for 100,000 subscribers in any of the formats. */
const MAX_FILE_BYTES = 64 << 20;

export const subscriberId = z.string().min(1).max(256).describe('Any identity, an IMSI or an MSISDN');
const params = z.object({ id: subscriberId });

export const subscriberRoutes = [
  jsonRoute({
    id: 'searchSubscribers',
    method: 'GET',
    path: '/api/subscribers',
    summary: 'One page of the subscribers',
    query: z.object({
      search: z.string().max(256).default('').describe('Part of an identity or a number'),
      limit: z.coerce.number().int().min(1).max(100).default(25),
      after: z
        .string()
        .regex(/^\d{1,15}$/, 'expected the "next" of a page')
        .optional(),
    }),
    reply: subscriberPage,
    handle: ({ context, query }) => directoryOf(context).search(query.search, query.limit, query.after),
  }),
  jsonRoute({
    id: 'addSubscriber',
    method: 'POST',
    path: '/api/subscribers',
    summary: 'Add a subscriber whose numbers nobody has',
    body: newSubscriber,
    reply: subscriberView,
    handle: ({ context, body }) => directoryOf(context).add(body),
  }),
  jsonRoute({
    id: 'getSubscriber',
    method: 'GET',
    path: '/api/subscribers/{id}',
    summary: 'A subscriber with its restoration data, and without its secrets',
    params,
    reply: subscriberView,
    handle: ({ context, params }) => directoryOf(context).show(params.id),
  }),
  jsonRoute({
    id: 'editSubscriber',
    method: 'PUT',
    path: '/api/subscribers/{id}',
    summary: 'Change the fields that are given, and keep the rest',
    params,
    body: subscriberChange,
    reply: subscriberView,
    handle: ({ context, params, body }) => directoryOf(context).edit(params.id, body),
  }),
  jsonRoute({
    id: 'removeSubscriber',
    method: 'DELETE',
    path: '/api/subscribers/{id}',
    summary: 'Remove a subscriber, which ends its registrations',
    params,
    reply: z.object({ id: z.string().describe('Its private identity') }),
    async handle({ context, params }) {
      const removed = await directoryOf(context).hss.remove(params.id);
      await phonesOf(context).switchOff(removed.id);
      return removed;
    },
  }),
  jsonRoute({
    id: 'importSubscribers',
    method: 'POST',
    path: '/api/import',
    summary: 'Add or update the subscribers of a file, as "reims subscribers import" does: all of them, or none',
    takesFile: true,
    maxBodyBytes: MAX_FILE_BYTES,
    reply: z.object({ added: z.int(), updated: z.int() }),
    handle: async ({ context, request }) => directoryOf(context).import(await readBody(request, MAX_FILE_BYTES)),
  }),
];
