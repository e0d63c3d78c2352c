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
import { serveReset } from './restoration/reset.ts';
import { serveS6a } from './s6a/serve.ts';
import { serveSh } from './sh/serve.ts';
import { serveRedirects } from './slf.ts';
import { openDatabase } from './store/open.ts';

export const hss: Daemon = async (node) => {
  if (node.self.role === 'slf') return serveRedirects(node);
  const { domain, hss: settings } = node.config;
  const defaultCriteria = checkCriteria(settings.defaultCriteria);
  const database = await openDatabase(node);

  const diameter = await startDiameter(node, {
    applications: [CX, SH, S6A],
    acceptFrom: ['icscf', 'scscf', 'as', 'mme-stub'],
    overloadReporter: watchLoad(node),
  });
  const server = new Hss(node, database.store, diameter, {
    domain,
    settings,
    defaultCriteria,
    pcscfRestoration: node.config.restoration.hssBased,
    sharedDatabase: database.shared,
    bypassed: bypassesHss(node.config.bypass),
    registryCriterion: registryCriterion(node.config),
    imsApn: node.config.epc.imsApn,
    otherApns: node.config.pgw.otherApns,
    isConnected: (peer) => diameter.canReach(CX, peer),
  });
  serveCx(server);
  serveSh(server);
  serveS6a(server);
  serveAdmin(server);
  serveReset(server);
  await database.whenReachable(async () => {
    const demo = DEMO_SUBSCRIBERS.map((subscriber) => completeSubscriber(subscriber, domain));
    if (settings.demoSubscribers) await server.provision(demo, { onlyIfPristine: true });
  });
};

function checkCriteria(input: unknown): FilterCriterion[] {
  const { data, error } = filterCriteriaSchema.safeParse(input);
  if (data) return data;
  const [issue] = error.issues;
  throw new UserError(`${['hss.defaultCriteria', ...(issue?.path ?? [])].join('.')}: ${issue?.message}`);
}
