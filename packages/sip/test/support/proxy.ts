import { forwardAck, ProxyContext, takeOwnRoutes } from '@reims/sip';
import { element } from './network.ts';

/** A record-routing proxy. It forks new requests to `targets`, and without any it follows the request's own route. */
export async function proxyTo(targets = [], options = {}) {
  const isOwn = ({ host, port }) => host === proxy.address && port === proxy.port;
  const handler = {
    async request(transaction) {
      const context = ProxyContext.open(proxy.stack, transaction, ['known']);
      if (!context) return;
      const { request } = context;
      takeOwnRoutes(request, isOwn);
      if (request.inDialog || targets.length === 0) return context.forward();
      request.prepend('Record-Route', `<${proxy.uri};lr>`);
      const branches = targets.map(async ({ uri }) => {
        request.uri = uri;
        return (await context.attempt(request)).response;
      });
      context.finish(await context.gather(branches));
    },
    ack(ack) {
      takeOwnRoutes(ack, isOwn);
      forwardAck(proxy.stack, ack);
    },
  };
  const proxy = await element({ handler, ...options });
  return proxy;
}
