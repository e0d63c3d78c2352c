import { DiameterFailure } from '@reims/diameter';
import { type ForwardingReply, forwardingSchema, type PublicIdentity, publicIdentity } from '@reims/ims';
import { type AdminRequest, checkInput, HttpError } from '@reims/runtime';
import { fromOctets } from '@reims/sip';
import { z } from 'zod';
import type { As } from './as.ts';
import { forwardingCriterion } from './forwarding/divert.ts';
import { orderSchema, originate } from './origination.ts';
import { ShRefusal } from './sh-refusal.ts';

const userPath = z.object({ impu: publicIdentity });

export function serveAdmin(as: As): void {
  const { node, forwarding, registrations, calls } = as;
  node.gauge('registered_users', 'Users known from third-party registration', () => registrations.size);
  node.gauge('cached_users', 'Users whose forwarding is cached', () => forwarding.size);
  node.gauge('calls', 'Calls that the AS is a party to', () => calls.size);
  node.gauge('registry_users', 'Users in the registry', () => as.registry.size);
  const criterion = forwardingCriterion(as);

  node.admin.route(
    'GET',
    '/users/:impu/forwarding',
    forUser(async (impu): Promise<ForwardingReply> => ({ forwarding: await forwarding.get(impu), criterion })),
  );

  node.admin.route(
    'GET',
    '/users/:impu/roles',
    forUser(async (impu) => Object.fromEntries([...as.roleData].map(([role, data]) => [role, data.get(impu) ?? null]))),
  );

  node.admin.route(
    'PUT',
    '/users/:impu/forwarding',
    forUser(async (impu, { json }): Promise<ForwardingReply> => {
      const wish = checkInput(forwardingSchema, await json());
      await forwarding.set(impu, wish);
      return { forwarding: wish, criterion };
    }),
  );

  node.admin.route(
    'POST',
    '/users/:impu/requests',
    forUser(async (impu, { json }) => {
      const order = checkInput(orderSchema, await json());
      if (order.method === 'INVITE' && calls.full) throw new HttpError(503, 'this AS has too many calls');
      const response = await originate(as, impu, order);
      if (!response) throw new HttpError(503, 'no I-CSCF is in reach');
      return { status: response.status, reason: fromOctets(response.reason) };
    }),
  );
}

function forUser(handle: (impu: PublicIdentity, request: AdminRequest) => Promise<unknown>) {
  return async (request: AdminRequest) => {
    const { impu } = checkInput(userPath, request.params);
    try {
      return await handle(impu, request);
    } catch (error) {
      if (error instanceof DiameterFailure) throw new HttpError(503, `the HSS does not answer: ${error.message}`);
      if (!(error instanceof ShRefusal)) throw error;
      throw new HttpError(error.result === 'ERROR_USER_UNKNOWN' ? 404 : 502, `${impu}: ${error.message}`);
    }
  };
}
