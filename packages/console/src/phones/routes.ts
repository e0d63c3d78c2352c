import { z } from 'zod';
import { jsonRoute } from '../http/route.ts';
import { subscriberId } from '../subscribers/routes.ts';
import { MAX_PHONES, phonesOf } from './phones.ts';
import { phoneView } from './views.ts';

const params = z.object({ id: z.string().describe('The "id" of a phone') });

export const phoneRoutes = [
  jsonRoute({
    id: 'listPhones',
    method: 'GET',
    path: '/api/phones',
    summary: 'The simulated phones that are on',
    reply: z.array(phoneView),
    handle: ({ context }) => phonesOf(context).all,
  }),
  jsonRoute({
    id: 'switchPhoneOn',
    method: 'POST',
    path: '/api/phones',
    summary: `Switch a phone on, and wait until it is registered. It answers by itself. At most ${MAX_PHONES} are on`,
    body: z.strictObject({
      subscriber: subscriberId,
      name: z
        .string()
        .max(80)
        .regex(/^\P{Cc}*$/u, 'expected no control characters')
        .meta({ description: 'Its display name', pattern: undefined })
        .optional(),
      pcscf: z.string().optional().describe('The one to try first. Default: that with the fewest phones'),
      attach: z.boolean().optional().describe('Go through the packet core. Default: if that is running'),
    }),
    reply: phoneView,
    handle: ({ context, body }) => phonesOf(context).switchOn(body),
  }),
  jsonRoute({
    id: 'switchPhoneOff',
    method: 'DELETE',
    path: '/api/phones/{id}',
    summary: 'Hang up, de-register and switch off',
    params,
    reply: z.object({}),
    async handle({ context, params }) {
      const phones = phonesOf(context);
      await phones.switchOff(phones.named(params.id).view.id);
      return {};
    },
  }),
  jsonRoute({
    id: 'registerPhone',
    method: 'POST',
    path: '/api/phones/{id}/registration',
    summary: 'Register again',
    params,
    reply: phoneView,
    async handle({ context, params }) {
      const phone = phonesOf(context).named(params.id);
      await phonesOf(context).register(phone);
      return phone.view;
    },
  }),
  jsonRoute({
    id: 'dial',
    method: 'POST',
    path: '/api/phones/{id}/call',
    summary: 'Begin a call. The phone then tells how it goes',
    params,
    body: z.strictObject({ to: z.string().trim().min(1).max(256).describe('A URI, or a number of a subscriber') }),
    reply: phoneView,
    handle: ({ context, params, body }) => phonesOf(context).dial(params.id, body.to),
  }),
  jsonRoute({
    id: 'hangUp',
    method: 'DELETE',
    path: '/api/phones/{id}/call',
    summary: 'End or cancel the call in hand',
    params,
    reply: phoneView,
    async handle({ context, params }) {
      const phone = phonesOf(context).named(params.id);
      await phone.hangUp();
      return phone.view;
    },
  }),
];
