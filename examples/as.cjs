// An application server that screens calls: node examples/as.cjs [ADDRESS]
const sip = require('sip');
const proxy = require('sip/proxy');

const address = process.argv[2] ?? '127.0.10.200';
const BLOCKED = ['+15550000003'];

proxy.start({ address, port: 5060, tcp: false }, (request, source) => {
  // The S-CSCF gives two Routes: this server's, and the way back.
  const [, back] = request.headers.route ?? [];
  if (!back) return proxy.send(sip.makeResponse(request, 404, 'Not Found'));

  // sip.parseUri knows no tel: URI, and either end may be one. So the number is read from the text.
  const caller = /\+\d+/.exec(request.headers['p-asserted-identity'] ?? '')?.[0];
  const blocked = BLOCKED.includes(caller);
  console.log(`${caller} calls ${request.uri}: ${blocked ? 'declined' : 'put through'}`);
  if (blocked) return proxy.send(sip.makeResponse(request, 603, 'Decline'));

  // The lab's names are in no DNS, so the way back is the address that the request came from.
  back.uri.host = source.address;
  request.headers.route.shift();
  request.headers['max-forwards'] -= 1;
  request.headers.subject = 'Screened';
  proxy.send(request);
});

console.log(`screening calls on ${address}:5060`);
