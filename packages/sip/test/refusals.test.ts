import { expect, onTestFinished, test } from 'vitest';
import { ProxyContext, SipRequest, SipStack } from '../src/index.ts';

test.each([
  ['relays', 500, [[500, 'the next hop is out of reach: no address was found for it']]],
  ['recovers from', 200, []],
])('a proxy that %s a failed branch reports only what it sends', async (_, status, expected) => {
  const reported: unknown[] = [];
  const stack = new SipStack({
    name: 'proxy',
    onRefusal: (_request, ...refusal) => reported.push(refusal),
    handler: {
      async request(transaction) {
        const proxy = ProxyContext.open(stack, transaction);
        const { response } = await proxy.attempt(proxy.request);
        proxy.finish(status === 200 ? proxy.request.response(200) : response);
      },
    },
  });
  onTestFinished(() => stack.close());
  const listener = await stack.listen({ address: '127.0.0.1', port: 0 });
  const request = SipRequest.create('MESSAGE', 'tel:+1', { From: '<tel:+2>;tag=1', To: '<tel:+1>' });
  const flow = listener.flowTo({ transport: 'udp', address: listener.address, port: listener.port });
  expect((await stack.send(request, { flow }).outcome).response.status).toBe(status);
  expect(reported).toEqual(expected);
});
