import { Dialog, randomId, SipRequest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import { eventually } from '../support/core.ts';
import {
  answers,
  callAndHangUp,
  coreWithOutsideAs,
  inboxOf,
  inOrder,
  relays,
  statusOf,
  when,
} from '../support/outside-as.ts';

const MESSAGE = { method: 'MESSAGE' };
const ORIGINATING = { sessionCase: 'ORIGINATING_REGISTERED' };
const TERMINATING = { sessionCase: 'TERMINATING_REGISTERED' };
const signs = (name: string) => relays((request) => request.append('X-Visited', name));

describe('filter criteria', () => {
  const { core, outside } = coreWithOutsideAs();

  const urgent = { header: { name: 'priority', content: '^urgent$' } };
  const [invite, toTel] = [{ method: 'INVITE' }, { requestUri: '^tel:' }];
  const grouped = (group: number, ...points: object[]) => points.map((point) => ({ ...point, groups: [group] }));

  test.each([
    ['a method', { points: [invite] }, ['call']],
    ['a Request-URI', { points: [toTel] }, ['urgent to tel', 'to tel']],
    ['a header', { points: [{ header: { name: 'Priority' } }] }, ['urgent to tel', 'not urgent']],
    ["a header's content", { points: [urgent] }, ['urgent to tel']],
    ['an SDP line', { points: [{ sdp: { line: 'm', content: '^audio' } }] }, ['call']],
    ['an SDP line that is not there', { points: [{ sdp: { line: 'm', content: '^video' } }] }, []],
    ['a negated point', { points: [MESSAGE, { ...toTel, negated: true }] }, ['not urgent']],
    [
      'an OR of ANDs',
      { form: 'DNF', points: [...grouped(0, toTel, urgent), ...grouped(1, invite)] },
      ['urgent to tel', 'call'],
    ],
    [
      'an AND of ORs',
      { form: 'CNF', points: [...grouped(0, urgent, invite), ...grouped(1, toTel)] },
      ['urgent to tel'],
    ],
    ['no trigger', undefined, ['urgent to tel', 'not urgent', 'to tel', 'call']],
  ])('send an AS the requests that match %s', async (_, trigger, expected) => {
    const { server, seen } = outside.service();
    const alice = await core.user({}, { criteria: [{ priority: 0, server, trigger }] });
    const bob = await core.user();
    await alice.phone.message(bob.tel, 'urgent to tel', { Priority: 'urgent' });
    await alice.phone.message(bob.impu, 'not urgent', { Priority: 'non-urgent' });
    await alice.phone.message(bob.tel, 'to tel');
    await callAndHangUp(alice.phone, bob.impu);
    const requests = seen.filter(({ method }) => method !== 'REGISTER');
    expect(requests.map(({ method, body }) => (method === 'INVITE' ? 'call' : body))).toEqual(expected);
  });

  test('tell the session cases apart, and name each in P-Served-User', async () => {
    const cases = [
      'ORIGINATING_REGISTERED',
      'TERMINATING_REGISTERED',
      'ORIGINATING_UNREGISTERED',
      'TERMINATING_UNREGISTERED',
    ];
    const services = cases.map(() => outside.service());
    const criteria = inOrder(...cases.map((sessionCase, at) => when(services[at], MESSAGE, { sessionCase })));
    const alice = await core.user({}, { criteria });
    const bob = await core.user();

    await alice.phone.message(bob.impu, 'from her phone');
    await bob.phone.message(alice.impu, 'to her phone');
    await alice.phone.deregister();
    const onBehalf = { Route: `<sip:icscf1.${core.domain};lr;orig>`, 'P-Asserted-Identity': `<${alice.impu}>` };
    expect((await outside.send('MESSAGE', bob.impu, onBehalf, 'for her')).status).toBe(200);
    expect(await statusOf(bob.phone.message(alice.impu, 'to nobody'))).toBe(480);

    expect(services.map(({ seen }) => seen.map((request) => [request.body, request.get('P-Served-User')]))).toEqual([
      [['from her phone', `<${alice.impu}>;sescase=orig;regstate=reg`]],
      [['to her phone', `<${alice.impu}>;sescase=term;regstate=reg`]],
      [['for her', `<${alice.impu}>;sescase=orig;regstate=unreg`]],
      [['to nobody', `<${alice.impu}>;sescase=term;regstate=unreg`]],
    ]);
  });

  test('are refused if their server is no SIP URI', async () => {
    const criteria = [{ priority: 0, server: 'sip:as.example.org:99999' }];
    await expect(core.account({ criteria })).rejects.toThrow('criteria.0.server: expected a SIP URI');
  });

  test('apply a profile part only in its registration state', async () => {
    const [present, absent] = [outside.service(), outside.service(answers(202))];
    const criteria = inOrder(
      { ...when(present, MESSAGE), profilePart: 'REGISTERED' },
      { ...when(absent, MESSAGE), profilePart: 'UNREGISTERED' },
    );
    const [alice, bob] = [await core.user({}, { criteria }), await core.user()];
    expect((await bob.phone.message(alice.impu, 'one')).status).toBe(200);
    await alice.phone.deregister();
    expect((await bob.phone.message(alice.impu, 'two')).status).toBe(202);
    expect([present, absent].map(({ seen }) => seen.map(({ body }) => body))).toEqual([['one'], ['two']]);
  });

  test('run the diverted-call criteria after an AS retargets, and drop the other terminating ones', async () => {
    const carol = await core.user();
    const diverts = outside.service(relays((request) => Object.assign(request, { uri: carol.impu })));
    const [diverted, skipped] = [outside.service(), outside.service()];
    const criteria = inOrder(
      when(diverted, { sessionCase: 'ORIGINATING_CDIV' }),
      when(diverts, TERMINATING),
      when(skipped, TERMINATING),
    );
    const [alice, bob] = [await core.user(), await core.user({}, { criteria })];
    const inboxes = [bob, carol].map(({ phone }) => inboxOf(phone));
    await callAndHangUp(alice.phone, bob.impu);
    expect(diverted.seen.map((each) => each.get('P-Served-User'))).toEqual([`<${bob.impu}>;orig-cdiv;regstate=reg`]);
    expect([skipped.seen, ...inboxes].map(({ length }) => length)).toEqual([0, 0, 1]);
  });

  test('chain servers by priority, each seeing what the last one made of the request', async () => {
    const [first, second, third] = ['first', 'second', 'third'].map((name) => outside.service(signs(name)));
    const marked = { header: { name: 'X-Visited', content: 'first' } };
    const criteria = [
      { ...when(second, marked), priority: 7 },
      { ...when(first, invite), priority: 3 },
    ];
    const alice = await core.user({}, { criteria });
    const bob = await core.user({}, { criteria: [when(third, TERMINATING)] });
    const inbox = inboxOf(bob.phone);
    await callAndHangUp(alice.phone, bob.impu);
    expect(inbox.map((request) => request.getAll('X-Visited'))).toEqual([['first', 'second', 'third']]);
    expect(inbox[0].has('P-Served-User')).toBe(false);
  });

  test("end the chain with an AS's own answer", async () => {
    const [refuses, next] = [outside.service(answers(403)), outside.service()];
    const alice = await core.user({}, { criteria: inOrder(when(refuses, invite), when(next, invite)) });
    expect(await statusOf(alice.phone.call((await core.user()).impu).answered)).toBe(403);
    expect(next.seen).toEqual([]);
  });

  /** A request of the AS's own, which shares only the Route with the one that it got. */
  const secondLeg = (request: SipRequest) =>
    SipRequest.create(
      request.method,
      request.uri,
      { From: `<${request.from.uri}>;tag=${randomId()}` },
      request.body,
    ).copyFrom(request, ['Route', 'To', 'P-Asserted-Identity', 'Content-Type']);

  test('go on with the chain when a B2BUA sends a call of its own', async () => {
    const hangUps = [];
    const b2bua = outside.service(async (transaction, stack) => {
      const Contact = `<${b2bua.server}>`;
      const request = secondLeg(transaction.request).append('Contact', Contact);
      const { response } = await stack.send(request).outcome;
      const dialog = Dialog.asClient(request, response);
      stack.sendAck(dialog.ack(1));
      hangUps.push(() => stack.send(dialog.request('BYE')).outcome);
      const answer = transaction.request
        .response(200, { headers: { Contact } })
        .setBody('application/sdp', response.body);
      transaction.respond(answer.copyFrom(transaction.request, ['Record-Route']));
    });
    const next = outside.service();
    const alice = await core.user({}, { criteria: inOrder(when(b2bua, invite), when(next, invite)) });
    const bob = await core.user();
    const inbox = inboxOf(bob.phone);
    await alice.phone.call(bob.impu).answered;
    expect([b2bua.seen.length, next.seen.length]).toEqual([1, 1]);
    expect(inbox[0].callId).toBe(next.seen[0].callId);
    expect(inbox[0].callId).not.toBe(b2bua.seen[0].callId);
    expect((await hangUps[0]()).response.status).toBe(200);
  });

  test('let a B2BUA answer first and send its request afterwards', async () => {
    const [store, next] = [outside.service(answers(202)), outside.service()];
    const alice = await core.user({}, { criteria: inOrder(when(store, MESSAGE), when(next, MESSAGE)) });
    const bob = await core.user();
    const inbox = inboxOf(bob.phone);
    expect((await alice.phone.message(bob.impu, 'later')).status).toBe(202);
    store.seen[0].shift('Route');
    expect((await outside.stack.send(secondLeg(store.seen[0])).outcome).response.status).toBe(200);
    expect([store.seen, next.seen, inbox].map(({ length }) => length)).toEqual([1, 1, 1]);
  });

  test("take a callee's own failure, passed on by an AS, for no failure of that AS", async () => {
    const [relay, failing] = [outside.service(), outside.service(answers(500))];
    const alice = await core.user({}, { criteria: [when(relay, MESSAGE, ORIGINATING)] });
    const bob = await core.user(
      {},
      { criteria: [{ ...when(failing, MESSAGE), defaultHandling: 'SESSION_TERMINATED' }] },
    );
    expect(await statusOf(alice.phone.message(bob.impu, 'once'))).toBe(500);
    expect(failing.seen).toHaveLength(1);
  });

  test('route a PSI straight to its AS, or through an S-CSCF and its criteria', async () => {
    const [direct, hosted] = [outside.service(answers(202)), outside.service(answers(202))];
    const psis = ['direct', 'hosted'].map((name) => `sip:${name}@${core.domain}`);
    await core.subscribers.import([
      { psi: psis[0], applicationServer: direct.server },
      { psi: psis[1], criteria: [when(hosted, MESSAGE)] },
    ]);
    const { phone } = await core.user();
    for (const psi of psis) expect((await phone.message(psi, 'hello')).status).toBe(202);
    expect([direct, hosted].map(({ seen }) => [seen[0].via.host, seen[0].list('Route').length])).toEqual([
      [expect.stringMatching(/\.2[12]$/), 1],
      [expect.stringMatching(/\.3[12]$/), 2],
    ]);
  });

  test('leave no visit behind once an AS has sent its request back', async () => {
    const visits = async () => (await core.gauge('scscf1', 'as_visits')) + (await core.gauge('scscf2', 'as_visits'));
    const before = await visits();
    const alice = await core.user({}, { criteria: [when(outside.service(), invite)] });
    await callAndHangUp(alice.phone, alice.impu);
    await eventually(async () => expect(await visits()).toBeLessThanOrEqual(before));
  });
});

describe('default handling', () => {
  const { core, outside } = coreWithOutsideAs({ scscf: { asTimeoutMs: 200 } });
  const failures = {
    dead: () => ({ server: outside.dead }),
    silent: () => outside.service((transaction) => transaction.terminate()),
    'answering 503': () => outside.service(answers(503)),
    'answering 500': () => outside.service(answers(500)),
  };

  describe.each([
    ['dead', 500, 500],
    ['silent', 408, 504],
    ['answering 503', 500, 500],
    ['answering 500', 500, 500],
  ])('with an AS that is %s', (kind, callStatus, messageStatus) => {
    async function outcomes(defaultHandling: string, sessionCase: object) {
      const notRegister = { method: 'REGISTER', negated: true };
      const criteria = [{ ...when(failures[kind](), sessionCase, notRegister), defaultHandling }];
      const [alice, bob] = [await core.user({}, { criteria }), await core.user({}, { criteria })];
      const inbox = inboxOf(bob.phone);
      const call = await statusOf(callAndHangUp(alice.phone, bob.impu));
      return [call, await statusOf(alice.phone.message(bob.impu, 'hello')), inbox.length];
    }

    test.each([ORIGINATING, TERMINATING])('SESSION_CONTINUED goes on without it: $sessionCase', async (point) => {
      expect(await outcomes('SESSION_CONTINUED', point)).toEqual([200, 200, 2]);
    });

    test.each([ORIGINATING, TERMINATING])('SESSION_TERMINATED ends the request: $sessionCase', async (point) => {
      expect(await outcomes('SESSION_TERMINATED', point)).toEqual([callStatus, messageStatus, 0]);
    });
  });

  test('a request that comes back after its AS was given up is refused, and is not delivered twice', async () => {
    const slow = failures.silent();
    const [alice, bob] = [await core.user({}, { criteria: [when(slow, MESSAGE)] }), await core.user()];
    const inbox = inboxOf(bob.phone);
    await alice.phone.message(bob.impu, 'once');
    await eventually(() => expect(slow.seen).toHaveLength(1));
    slow.seen[0].shift('Route');
    expect([(await outside.stack.send(slow.seen[0]).outcome).response.status, inbox.length]).toEqual([481, 1]);
  });
});
