import { LIR } from '@reims/ims';
import { expect, test } from 'vitest';
import { withLaneNames } from '../src/ladder/rows.ts';
import { Correlator } from '../src/live/correlator.ts';
import { userKey } from '../src/live/directory.ts';
import { select } from '../src/live/selection.ts';
import { decision, exchange, NODES, sip } from './samples.ts';

const CAROL = 'sip:carol@ims.example';
const ofCall = (id, more = {}) => ({ headers: { 'Call-ID': id, ...more } });
const invite = (id, more?) => sip('bob', 'pcscf1', `INVITE ${CAROL} SIP/2.0`, ofCall(id, more));
const answer = (id, status) => sip('pcscf1', 'bob', `SIP/2.0 ${status}`, { ...ofCall(id), method: 'INVITE' });
const register = (id) => sip('bob', 'pcscf1', 'REGISTER sip:ims.example SIP/2.0', ofCall(id, { To: `<${CAROL}>` }));
const query = (impu = CAROL) => exchange(LIR, { impu }, { result: 'SUCCESS' });

function trace(...records) {
  const correlator = new Correlator(NODES);
  const all = records.flat().flatMap((record) => correlator.take(record) ?? []);
  const namesOf = (choice) => all.filter(select(correlator, choice).has).map(({ label }) => label?.name ?? 'step');
  return { correlator, all, namesOf };
}

test.each([
  ['sip:+1-555-0100@IMS.example;user=phone', '+15550100'],
  ['tel:+15550100', '+15550100'],
  ['001010000000001@ims.example', '001010000000001'],
  ['imsi-001010000000001', '001010000000001'],
  ['sips:Bob@IMS.example:5061;lr', 'Bob@ims.example'],
  ['sip:scscf1.ims.example', undefined],
  ['sip:anonymous@anonymous.invalid', undefined],
])('%s is known as %s', (identity, key) => expect(userKey(identity)).toBe(key));

test('a call has the queries and the restoration steps about its parties, and not those about others', () => {
  const step = (user) => ({ ...decision('Restored'), user });
  const { namesOf, correlator } = trace(
    invite('one'),
    query('sip:dave@ims.example'),
    query(),
    step(CAROL),
    step('sip:dave@ims.example'),
  );
  expect(namesOf({ call: 'one' })).toEqual(['INVITE', 'LIR', 'LIA', 'step']);
  expect(namesOf({ user: 'bob@ims.example' })).toEqual(['INVITE', 'LIR', 'LIA', 'step']);
  expect(namesOf({ user: 'dave@ims.example' })).toEqual(['LIR', 'LIA', 'step']);
  expect(correlator.sip.named('one').call).toMatchObject({ state: 'calling', restorationSteps: 1 });
});

test.each([
  ['504 Server Time-out', 'failed', ['REGISTER', 'LIR', 'LIA']],
  ['486 Busy Here', 'failed', []],
  ['200 OK', 'answered', []],
])('after %s the call has %s, and of the next registration it has %j', (status, state, caused) => {
  const { namesOf, correlator } = trace(invite('one'), answer('one', status), register('reg'), query());
  expect(namesOf({ call: 'one' })).toEqual(['INVITE', status, ...caused]);
  expect(correlator.sip.named('one').call.state).toBe(state);
});

test('what comes long after a call is not part of it', () => {
  const late = query().map((record) => ({ ...record, time: record.time + 5000 }));
  expect(trace(invite('one'), answer('one', '200 OK'), late).namesOf({ call: 'one' })).toEqual(['INVITE', '200 OK']);
});

test("an anonymous call is its caller's, by the identity that was asserted once", () => {
  const From = '<sip:anonymous@anonymous.invalid>;tag=1';
  const { namesOf } = trace(
    invite('one', { From, 'P-Preferred-Identity': '<tel:+15550100>' }),
    sip('scscf1', 'pcscf1', 'BYE sip:x SIP/2.0', ofCall('one', { From })),
  );
  expect(namesOf({ user: '15550100' })).toEqual(['INVITE', 'BYE']);
});

test('a display name is kept as it was typed, and a URI inside it names nobody', () => {
  const { correlator, all } = trace(invite('one', { From: '"<b>\\"Зоя\\" sip:eve@x" <sip:bob@ims.example>;tag=1' }));
  expect(correlator.sip.named('one').call).toMatchObject({
    displayName: '<b>"Зоя" sip:eve@x',
    from: 'bob@ims.example',
  });
  expect(all[0].users).toEqual(['bob@ims.example', 'carol@ims.example']);
});

test("a phone has its user's name until another user speaks from its port", () => {
  const { correlator, all } = trace(invite('one'));
  expect(all[0].entry.sender.name).toBe('bob@ims.example');
  correlator.take(invite('two', { From: '<sip:dave@ims.example>;tag=1' }));
  expect(all[0].entry.sender).toMatchObject({ name: '127.0.10.200', role: 'outside' });
});

test('a Diameter message that both ends report is shown once', () => {
  const [request] = query();
  expect(trace(request, { ...request, direction: 'received', node: 'hss1' }).all).toHaveLength(1);
});

test('bytes that are no message are taken too', () => {
  const protocols = ['sip', 'diameter', 'gtp', 'gtp-u', 'nas', 'pfcp', 'pmip', 'h248', 'dns'];
  const junk = protocols.flatMap((protocol) =>
    [0, 3, 64].map((length) => ({ ...invite('x'), protocol, bytes: Buffer.alloc(length, 0xff) })),
  );
  expect(trace(junk).all).toHaveLength(junk.length);
});

test('a restoration step names nodes and numbers as the lanes do', () => {
  const domain = 'ims.mnc001.mcc001.3gppnetwork.org';
  expect(withLaneNames(`sip:scscf1.${domain} lost sip:+1555@${domain} and sip:al@${domain} to pgw1.${domain}.`)).toBe(
    `scscf1 lost +1555 and sip:al@${domain} to pgw1.`,
  );
});
