import { z } from 'zod';
import { jsonRoute } from '../http/route.ts';
import { faultSchema } from './faults.ts';
import { ACTIONS, labView } from './views.ts';

export const labRoutes = [
  jsonRoute({
    id: 'getLab',
    method: 'GET',
    path: '/api/lab',
    summary: 'Every node, with its state and its links',
    reply: labView,
    async handle({ context: { monitor } }) {
      await monitor.fresh();
      return monitor.view();
    },
  }),
  jsonRoute({
    id: 'actOnNode',
    method: 'POST',
    path: '/api/nodes/{name}/{action}',
    summary: 'Break or mend a node. A drain goes on after the reply',
    params: z.object({ name: z.string(), action: z.enum(ACTIONS) }),
    reply: labView,
    async handle({ context: { monitor }, params }) {
      await monitor.act(params.action, params.name);
      return monitor.view();
    },
  }),
  jsonRoute({
    id: 'listFaults',
    method: 'GET',
    path: '/api/faults',
    summary: 'What was last done to the nodes, by anybody, oldest first',
    reply: z.array(faultSchema),
    handle: ({ context }) => [...context.faults.all],
  }),
];
