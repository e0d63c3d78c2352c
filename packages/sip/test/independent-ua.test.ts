import sip from 'sip';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Inbox, peer, useStoppedClock } from './support/network.ts';
import { proxyTo } from './support/proxy.ts';

useStoppedClock();

/** A UA of the npm package `sip`. It takes no ephemeral port, so it gets the twin of one on the other transport. */
async function userAgent(transport) {
  const { address, port } = await peer(transport === 'udp' ? 'tcp' : 'udp');
  const requests = new Inbox();
  const agent = sip.create({ address, port, udp: transport === 'udp', tcp: transport === 'tcp' }, (each) =>
    requests.put(each),
  );
  onTestFinished(() => agent.destroy());
  const uri = `sip:ua@${address}:${port};transport=${transport}`;
  return {
    uri,
    requests,
    send(method, target, headers, content = undefined) {
      const responses = new Inbox();
      const request = { method, uri: target, headers: { 'max-forwards': 70, ...headers }, content };
      agent.send(request, (response) => response.status > 100 && responses.put(response));
      return { request, responses };
    },
    answer(request, status) {
      const to = { ...request.headers.to, params: { tag: `${port}` } };
      const headers = { to, contact: [{ uri }], 'record-route': request.headers['record-route'] ?? [] };
      agent.send(sip.makeResponse(request, status, 'Fine', { headers }));
    },
  };
}

describe.each(['udp', 'tcp'])('UAs of the sip package, with callees on %s,', (transport) => {
  async function ringing(count) {
    const caller = await userAgent('udp');
    const callees = await Promise.all(Array.from({ length: count }, () => userAgent(transport)));
    const proxy = await proxyTo(callees);
    const call = {
      from: { uri: 'sip:alice@example.com', params: { tag: 'a' } },
      to: { uri: 'sip:bob@example.com' },
      'call-id': 'c1',
    };
    const own = {
      cseq: { seq: 1, method: 'INVITE' },
      contact: [{ uri: caller.uri }],
      'content-type': 'application/sdp',
    };
    const invite = caller.send('INVITE', `sip:bob@${proxy.sentBy}`, { ...call, ...own }, 'v=0\r\n');
    const legs = await Promise.all(callees.map((callee) => callee.requests.next()));
    for (const [at, callee] of callees.entries()) {
      callee.answer(legs[at], 180);
      expect((await invite.responses.next()).status).toBe(180);
    }
    return { caller, callees, call, invite, legs };
  }

  test('set up a forked call through the proxy, and end it along the recorded route', async () => {
    const { caller, callees, call, invite, legs } = await ringing(2);
    expect(legs[0].content).toBe('v=0\r\n');
    callees[0].answer(legs[0], 200);
    const { status, headers } = await invite.responses.next();
    expect([status, (await callees[1].requests.next()).method]).toEqual([200, 'CANCEL']);

    const inDialog = (method, seq) =>
      caller.send(method, headers.contact[0].uri, {
        ...call,
        to: headers.to,
        route: headers['record-route'],
        cseq: { seq, method },
      });
    inDialog('ACK', 1);
    expect((await callees[0].requests.next()).method).toBe('ACK');
    const { responses } = inDialog('BYE', 2);
    const bye = await callees[0].requests.next();
    expect([bye.method, bye.headers.via.length, bye.headers.route]).toEqual(['BYE', 2, undefined]);
    callees[0].answer(bye, 200);
    expect((await responses.next()).status).toBe(200);
  });

  test('cancel a call through the proxy', async () => {
    const { caller, callees, call, invite, legs } = await ringing(1);
    const { uri, headers } = invite.request;
    const cancel = caller.send('CANCEL', uri, { ...call, via: headers.via, cseq: { seq: 1, method: 'CANCEL' } });
    expect((await cancel.responses.next()).status).toBe(200);
    expect((await callees[0].requests.next()).headers.via[0].params.branch).toBe(legs[0].headers.via[0].params.branch);
    callees[0].answer(legs[0], 487);
    expect((await invite.responses.next()).status).toBe(487);
  });
});
