import { historyOf } from './charts/history.ts';
import { chartRoutes } from './charts/routes.ts';
import type { Context } from './context.ts';
import { openApiDocument } from './http/openapi.ts';
import { fileRoute, type Route } from './http/route.ts';
import { signInRoute } from './http/token.ts';
import { labRoutes } from './lab/routes.ts';
import { recorderOf } from './ladder/recorder.ts';
import { ladderRoutes } from './ladder/routes.ts';
import { liveRoute } from './live.ts';
import { phoneRoutes } from './phones/routes.ts';
import { scenarioRoutes } from './scenarios/routes.ts';
import { subscriberRoutes } from './subscribers/routes.ts';

const documentRoute = fileRoute({
  id: 'getOpenApi',
  method: 'GET',
  path: '/api/openapi.json',
  summary: 'This document',
  media: 'application/json',
  handle: () => ({ content: JSON.stringify(openApiDocument(ROUTES)) }),
});

/** The whole API, by the headings of its OpenAPI document. */
export const ROUTES: Readonly<Record<string, readonly Route[]>> = {
  Lab: [...labRoutes, liveRoute],
  Ladder: ladderRoutes,
  Subscribers: subscriberRoutes,
  Phones: phoneRoutes,
  Scenarios: scenarioRoutes,
  Charts: chartRoutes,
  Console: [signInRoute, documentRoute],
};

/** The parts that are at work from the start, and not only once a route asks for them. */
export const EAGER_PARTS: readonly ((context: Context) => unknown)[] = [historyOf, recorderOf];
