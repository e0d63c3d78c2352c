import { z } from 'zod';
import { jsonRoute } from '../http/route.ts';
import { historyOf, sampleSchema } from './history.ts';

export const chartRoutes = [
  jsonRoute({
    id: 'listSamples',
    method: 'GET',
    path: '/api/samples',
    summary: "The history behind the charts, from the nodes' metrics, oldest first",
    query: z.object({ after: z.coerce.number().default(0).describe('Only those of a later time') }),
    reply: z.array(sampleSchema),
    handle: ({ context, query }) => historyOf(context).samples.filter(({ time }) => time > query.after),
  }),
];
