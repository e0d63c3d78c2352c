import { z } from 'zod';
import { fileRoute, jsonRoute } from '../http/route.ts';
import { comparisonsOf } from './comparisons.ts';
import { SIDES, scenarioView } from './views.ts';

/** A report is one file, with its style inside. It may run nothing, load nothing and send nothing. */
const REPORT_POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const params = z.object({ id: z.string() });
const ofRun = params.extend({ side: z.enum(SIDES).describe('With or without restoration') });

export const scenarioRoutes = [
  jsonRoute({
    id: 'listScenarios',
    method: 'GET',
    path: '/api/scenarios',
    summary: 'Every scenario, with its last runs',
    reply: z.array(scenarioView),
    handle: ({ context }) => comparisonsOf(context).list(),
  }),
  jsonRoute({
    id: 'runScenario',
    method: 'POST',
    path: '/api/scenarios/{id}/runs',
    summary: 'Begin two runs on labs of their own, with and without restoration. One scenario runs at a time',
    params,
    reply: scenarioView,
    async handle({ context, params }) {
      await comparisonsOf(context).start(params.id);
      return comparisonsOf(context).show(params.id);
    },
  }),
  jsonRoute({
    id: 'stopScenario',
    method: 'DELETE',
    path: '/api/scenarios/{id}/runs',
    summary: 'Stop its runs',
    params,
    reply: scenarioView,
    async handle({ context, params }) {
      await comparisonsOf(context).stop(params.id);
      return comparisonsOf(context).show(params.id);
    },
  }),
  fileRoute({
    id: 'getReport',
    method: 'GET',
    path: '/api/scenarios/{id}/runs/{side}/report.html',
    summary: 'The report of a run',
    params: ofRun,
    media: 'text/html; charset=utf-8',
    handle: async ({ context, params: { id, side } }) => ({
      content: await comparisonsOf(context).file(id, side, 'report.html'),
      policy: REPORT_POLICY,
    }),
  }),
  fileRoute({
    id: 'getScenarioTrace',
    method: 'GET',
    path: '/api/scenarios/{id}/runs/{side}/trace.pcapng',
    summary: "The messages of a run. It holds the keys of the scenario's subscribers",
    params: ofRun,
    media: 'application/x-pcapng',
    handle: async ({ context, params: { id, side } }) => ({
      content: await comparisonsOf(context).file(id, side, 'trace.pcapng'),
      name: `${id}-${side}-restoration.pcapng`,
    }),
  }),
];
