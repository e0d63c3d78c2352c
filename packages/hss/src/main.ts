import { join } from 'node:path';
import {
  CX,
  completeSubscriber,
  DEMO_SUBSCRIBERS,
  type FilterCriterion,
  filterCriteriaSchema,
  S6A,
  SH,
} from '@reims/ims';
import { bypassesHss, type Daemon, startDiameter, UserError } from '@reims/runtime';
import { serveAdmin } from './admin/routes.ts';
import { watchLoad } from './bypass/overload.ts';
import { registryCriterion } from './bypass/registry.ts';
import { serveCx } from './cx/serve.ts';
import { Hss } from './hss.ts';
import { serveS6a } from './s6a/serve.ts';
import { serveSh } from './sh/serve.ts';
import { SqliteStore } from './store/sqlite.ts';

export const hss: Daemon = async (node) => {
  const { domain, hss: settings } = node.config;
  const defaultCriteria = checkCriteria(settings.defaultCriteria);
  const store = new SqliteStore(settings.database ?? join(node.stateDir, `${node.self.name}.db`));
  node.onStop(() => store.close());
  const seed = settings.demoSubscribers && (await store.isPristine());

  const diameter = await startDiameter(node, {
    applications: [CX, SH, S6A],
    acceptFrom: ['icscf', 'scscf', 'as', 'mme-stub'],
    overloadReporter: watchLoad(node),
  });
  const server = new Hss(node, store, diameter, {
    domain,
    settings,
    defaultCriteria,
    pcscfRestoration: node.config.restoration.hssBased,
    bypassed: bypassesHss(node.config.bypass),
    registryCriterion: registryCriterion(node.config),
    imsApn: node.config.epc.imsApn,
    otherApns: node.config.pgw.otherApns,
    isConnected: (peer) => diameter.canReach(CX, peer),
  });
  serveCx(server, diameter);
  serveSh(server, diameter);
  serveS6a(server, diameter);
  serveAdmin(server);
  if (seed) await server.provision(DEMO_SUBSCRIBERS.map((subscriber) => completeSubscriber(subscriber, domain)));
};

function checkCriteria(input: unknown): FilterCriterion[] {
  const { data, error } = filterCriteriaSchema.safeParse(input);
  if (data) return data;
  const [issue] = error.issues;
  throw new UserError(`${['hss.defaultCriteria', ...(issue?.path ?? [])].join('.')}: ${issue?.message}`);
}
