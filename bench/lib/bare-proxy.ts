// A stateful record-routing proxy and nothing else, on the stack's default options: `bare-proxy ADDRESS`.
// It does what kamailio-proxy.cfg does.
import { forwardAck, ProxyContext, SIP_PORT, SipStack, type SipUri, takeOwnRoutes } from '@reims/sip';

const address = String(process.argv[2]);
const recordRoute = `<sip:${address};lr>`;
const isOwn = (uri: SipUri) => uri.host === address;

const stack: SipStack = new SipStack({
  name: address,
  handler: {
    request(transaction) {
      const proxy = ProxyContext.open(stack, transaction);
      if (!proxy) return;
      takeOwnRoutes(proxy.request, isOwn);
      if (!proxy.request.inDialog) proxy.request.prepend('Record-Route', recordRoute);
      return proxy.forward();
    },
    ack(ack) {
      takeOwnRoutes(ack, isOwn);
      forwardAck(stack, ack);
    },
  },
});
void stack.listen({ address, port: SIP_PORT }).then(() => console.log('proxy ready'));
