import { HttpError, UserError } from '@reims/runtime';
import { decodedOf, pcapngOf, withPresentNames } from '@reims/scenarios';
import { z } from 'zod';
import type { Context } from '../context.ts';
import { fileRoute, jsonRoute } from '../http/route.ts';
import { drawingOf, excerptOf, type Wanted } from './excerpt.ts';
import { recorderOf } from './recorder.ts';
import { decodedView, ladderView, recentView } from './views.ts';

const MAX_ROWS = 1000;

const flag = (about: string) => z.stringbool().default(false).describe(about);
const text = (about: string) => z.string().trim().min(1).max(1024).optional().describe(about);

const choice = z.object({
  user: text('Any identity of a subscriber, an IMSI or an MSISDN'),
  call: text('A Call-ID. With neither this nor `user`, everything is chosen'),
  routine: flag('Also probes, watchdogs, keep-alives and speech'),
});

async function wantedOf(context: Context, { user, call, routine }: z.output<typeof choice>) {
  if (user !== undefined && call !== undefined) throw new UserError('expected either user or call');
  const recorder = recorderOf(context);
  const selection = await recorder.follow({ user, call });
  const known = call === undefined ? undefined : recorder.correlator.sip.named(call)?.call;
  return { selection, routine, call: known } satisfies Partial<Wanted>;
}

export const ladderRoutes = [
  jsonRoute({
    id: 'getLadder',
    method: 'GET',
    path: '/api/ladder',
    summary: 'The latest messages, faults and restoration steps of a subscriber, a call or the lab. Asking follows it',
    query: choice.extend({
      trying: flag('Also 100 Trying'),
      before: z.coerce.number().optional().describe('Only what came before this time'),
      limit: z.coerce.number().int().min(1).max(MAX_ROWS).default(300).describe('Of messages and steps'),
    }),
    reply: ladderView,
    async handle({ context, query }) {
      const { store, correlator } = recorderOf(context);
      const wanted = { ...query, ...(await wantedOf(context, query)) };
      const { entries, more } = excerptOf(store, wanted);
      const { lanes, rows } = drawingOf(entries, correlator.nodes);
      if (!more && store.forgottenUntil > (wanted.call?.time ?? 0)) {
        const text = `Older messages may be gone: the console keeps ${context.config.trace.storeMiB} MiB of them`;
        rows.unshift({ kind: 'gap', id: 0, time: rows[0]?.time ?? store.forgottenUntil, text });
      }
      const { call, selection } = wanted;
      return { lanes, rows, more, call, identities: [...selection.identities], resting: [...correlator.resting] };
    },
  }),
  jsonRoute({
    id: 'listRecent',
    method: 'GET',
    path: '/api/ladder/recent',
    summary: 'The calls and subscribers that were last seen, newest first',
    reply: recentView,
    handle: ({ context }) => recorderOf(context).recent(),
  }),
  jsonRoute({
    id: 'getMessage',
    method: 'GET',
    path: '/api/ladder/messages/{id}',
    summary: 'One message, decoded',
    params: z.object({ id: z.coerce.number().int() }),
    reply: decodedView,
    handle({ context, params }) {
      const [found] = recorderOf(context).store.latest(({ id }) => id === params.id, 1, true);
      if (!found?.label) throw new HttpError(404, `message ${params.id} is not in the console's store any more`);
      return decodedOf(withPresentNames(found.entry));
    },
  }),
  fileRoute({
    id: 'getCapture',
    method: 'GET',
    path: '/api/ladder/trace.pcapng',
    summary: 'All that is stored of a selection, for Wireshark. Nothing is masked: it holds keys and password hashes',
    query: choice,
    media: 'application/x-pcapng',
    async handle({ context, query }) {
      const { store, correlator } = recorderOf(context);
      const wanted = { ...(await wantedOf(context, query)), trying: true, limit: Number.MAX_SAFE_INTEGER };
      const entries = excerptOf(store, wanted).entries.map(({ entry }) => entry);
      const name = `reims-${(query.user ?? query.call ?? 'trace').slice(0, 60)}.pcapng`;
      return { name, content: pcapngOf({ parties: correlator.nodes, entries }) };
    },
  }),
];
