import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  ADMINISTRATIVE_REASONS,
  type AttachResult,
  abridgeSubscriber,
  canonicalIdentity,
  completeSubscriber,
  criterionToAttach,
  type DeregisterResult,
  type ImportResult,
  isPsi,
  type PsiSummary,
  parseEntries,
  SubscriberError,
  type SubscriberPage,
} from '@reims/ims';
import { type AdminRequest, checkInput, HttpError, UserError } from '@reims/runtime';
import { z } from 'zod';
import { deregisterUser } from '../cx/registration-termination.ts';
import type { Hss } from '../hss.ts';
import { pages, type Store } from '../store/store.ts';
import { key, setWith } from '../subscription.ts';
import { attachCriterion } from './attach.ts';
import { withUser } from './lookup.ts';
import { MEMBERS_AT_ONCE } from './partition.ts';
import { type Member, membersOf } from './regroup.ts';
import { searchSubscribers } from './search.ts';
import { exportedMembers } from './transfer.ts';
import { detailOf, scscfOf, summaryOf } from './views.ts';

const PAGE_SIZE = 1000;

const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(10_000).default(PAGE_SIZE),
  after: z.coerce.number().int().min(0).default(0),
  search: z.string().max(256).default(''),
});
const deregisterBody = z.strictObject({
  reason: z.enum(ADMINISTRATIVE_REASONS).default('PERMANENT_TERMINATION'),
  text: z.string().max(256).optional(),
});

/** The routes are listed, with their types, in the `ims` package. */
export function serveAdmin(hss: Hss): void {
  const { admin, config } = hss.node;

  admin.route('GET', '/subscribers', async ({ query }): Promise<SubscriberPage> => {
    const { limit, after, search } = checkInput(pageQuery, Object.fromEntries(query));
    if (search) return searchSubscribers(hss, search, after, limit);
    const page = await hss.store.page(after, limit);
    return {
      subscribers: page.flatMap((subscription) =>
        subscription.users.map((user) => summaryOf(config, subscription, user)),
      ),
      next: page.length === limit ? String(page.at(-1)?.id) : null,
    };
  });

  admin.route('GET', '/subscribers/:id', async ({ params }) => {
    const { value } = await withUser(hss, params.id ?? '', 'first', (operation, user) =>
      detailOf(config, operation, user),
    );
    return value;
  });

  for (const path of ['/subscribers', '/psis']) admin.route('POST', path, (request) => importEntries(hss, request));

  admin.route('DELETE', '/subscribers/:id', async ({ params }): Promise<DeregisterResult> => {
    const { value: impi } = await withUser(hss, params.id ?? '', 'only', (_, user) => user.impi);
    return { id: impi, ...(await (await hss.remove(key.impi(impi), impi)).delivery) };
  });

  admin.route('POST', '/subscribers/:id/deregister', async ({ params, json }): Promise<DeregisterResult> => {
    const { reason, text } = checkInput(deregisterBody, await json());
    const { value, delivery } = await withUser(hss, params.id ?? '', 'only', (operation, user) => {
      deregisterUser(operation, user, { code: reason, info: text });
      return user.impi;
    });
    return { id: value, ...(await delivery) };
  });

  admin.route('POST', '/subscribers/:id/criteria', async ({ params, json }): Promise<AttachResult> => {
    const criterion = checkInput(criterionToAttach, await json());
    return { attached: await attachCriterion(hss, params.id ?? '', criterion) };
  });

  admin.route('GET', '/psis', async (): Promise<PsiSummary[]> => {
    const psis: PsiSummary[] = [];
    for await (const page of pages(hss.store, PAGE_SIZE)) {
      for (const subscription of page.filter(({ users }) => users.length === 0)) {
        for (const psi of membersOf(subscription).filter(isPsi))
          psis.push({ ...psi, scscf: scscfOf(config, subscription) });
      }
    }
    return psis;
  });

  admin.route('DELETE', '/psis/:id', async ({ params }): Promise<DeregisterResult> => {
    const psi = canonicalIdentity(params.id ?? '');
    const found = await hss.run(psi, ({ subscription }) => setWith(subscription, psi)?.psi);
    if (!found?.value) throw new HttpError(404, `there is no PSI ${psi}`);
    return { id: psi, ...(await (await hss.remove(psi, psi)).delivery) };
  });

  admin.route('GET', '/export/:id', async ({ params, query }) => {
    const shared = query.get('only') === 'true' ? 'only' : 'first';
    const { value } = await withUser(hss, params.id ?? '', shared, ({ subscription }, { impi }) =>
      membersOf(subscription).find((member) => 'impi' in member && member.impi === impi),
    );
    return value && 'impi' in value ? abridgeSubscriber(value, config.domain) : undefined;
  });

  admin.route('GET', '/export', async ({ query, response }) => {
    // Once the reply has begun, an outage can no longer be reported in it.
    await hss.store.page(0, 0);
    response.writeHead(200, { 'content-type': 'application/json', 'cache-control': 'no-store' });
    await pipeline(Readable.from(exportJson(hss.store, config.domain, query.get('temporary') === 'true')), response);
  });
}

async function importEntries(hss: Hss, { json }: AdminRequest): Promise<ImportResult> {
  try {
    const input = await json();
    if (!Array.isArray(input)) throw new SubscriberError('expected an array of subscribers');
    const members: Member[] = [];
    for (; members.length < input.length; await nextTurn()) {
      const entries = parseEntries(input.slice(members.length, members.length + MEMBERS_AT_ONCE), members.length);
      members.push(...entries.map((each) => (isPsi(each) ? each : completeSubscriber(each, hss.node.config.domain))));
    }
    return (await hss.provision(members)).value;
  } catch (error) {
    throw error instanceof SubscriberError ? new UserError(error.message) : error;
  }
}

async function* exportJson(store: Store, domain: string, temporary: boolean): AsyncGenerator<string> {
  let separator = '';
  yield '[';
  for await (const page of pages(store, PAGE_SIZE)) {
    const entries = page
      .flatMap((subscription) => exportedMembers(subscription, temporary))
      .map((member) => ('psi' in member ? member : abridgeSubscriber(member, domain)));
    yield separator + JSON.stringify(entries).slice(1, -1);
    separator = ',';
  }
  yield ']';
}
