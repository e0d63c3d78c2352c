import { z } from 'zod';
import { streamRoute } from './http/route.ts';
import { faultSchema } from './lab/faults.ts';
import { labView } from './lab/views.ts';
import { phonesOf } from './phones/phones.ts';
import { phoneView } from './phones/views.ts';

const events = { lab: labView, faults: z.array(faultSchema), phones: z.array(phoneView) };

export type LiveEvents = { [Name in keyof typeof events]: z.output<(typeof events)[Name]> };

/** A browser opens few connections to one server, so all that a page always follows shares this one. */
export const liveRoute = streamRoute({
  id: 'followLab',
  method: 'GET',
  path: '/api/events',
  summary: 'The state of the lab, whole, at once and after each change',
  events,
  async handle({ context, stream, signal }) {
    const { monitor, faults } = context;
    const phones = phonesOf(context);
    await monitor.fresh();
    stream.mirror('lab', () => monitor.view(), monitor.changes, signal);
    stream.mirror('faults', () => faults.all, faults.added, signal);
    stream.mirror('phones', () => phones.all, phones.changes, signal);
  },
});
