import { Dialog } from '@reims/sip';
import { expect, test } from 'vitest';
import { eventually } from '../support/core.ts';
import { when } from '../support/outside-as.ts';
import { acknowledge, establish, methodsOf, plainUser, seamlessCore } from '../support/seamless.ts';

const { core } = seamlessCore({
  pcscf: { border: 'ibcf1' },
  nodes: { ibcf1: { role: 'ibcf', host: 15 } },
  seamless: { restoreEarly: false },
});

const users = async (options = {}) => ({
  caller: await plainUser(core),
  callee: await plainUser(core, 'pcscf2', options),
});
const throughAs = () => ({ criteria: [when({ server: `sip:as1.${core.domain}` }, { method: 'INVITE' })] });

test.each(['caller', 'callee'])("behind an IBCF, a call outlives the %s's S-CSCF, both ways", async (party) => {
  const parties = await users();
  const { caller, callee } = parties;
  const { dialog, back } = await establish(caller.ua, callee, { ack: false });
  await core.stop(parties[party].scscf);
  acknowledge(caller.ua, dialog);
  await eventually(() => expect(methodsOf(callee.ua)).toEqual(['INVITE', 'ACK']));
  expect((await caller.ua.exchange(dialog.request('UPDATE'))).status).toBe(200);
  expect((await callee.ua.exchange(back.request('BYE'))).status).toBe(200);
});

test('behind an IBCF, a UA whose S-CSCF is dead sees no 504', async () => {
  const { caller, callee } = await users();
  await core.stop(caller.scscf);
  expect((await caller.ua.send('MESSAGE', callee.impu)).status).toBe(200);
});

test.each(['caller', 'callee'])("a call through an IBCF and the AS rings on without the %s's S-CSCF", async (party) => {
  const parties = await users(throughAs());
  const { caller, callee } = parties;
  const answer = callee.ua.onRequest;
  const ringing = [];
  callee.ua.onRequest = (each) => (each.request.inDialog ? answer(each) : ringing.push(each) && each.reply(180));
  const invite = caller.ua.invitation(callee.impu);
  const flow = caller.ua.listener.flowTo({ ...caller.ua.nextHop, transport: 'udp' });
  let rings = 0;
  const { outcome } = caller.ua.stack.send(invite, { flow, onResponse: ({ status }) => status === 180 && rings++ });
  await eventually(() => expect(rings).toBe(1));
  await core.stop(parties[party].scscf);
  await eventually(() => expect(rings).toBe(2));
  answer(ringing[0]);
  const dialog = Dialog.asClient(invite, (await outcome).response);
  acknowledge(caller.ua, dialog);
  expect((await caller.ua.exchange(dialog.request('BYE'))).status).toBe(200);
  expect(methodsOf(callee.ua)).toEqual(['INVITE', 'ACK', 'BYE']);
});

test("the AS ends a call of its own after the caller's S-CSCF has died", async () => {
  const { caller, callee } = await users();
  const order = { method: 'INVITE', to: callee.impu, seconds: 1 };
  const path = `/users/${encodeURIComponent(caller.impu)}/requests`;
  expect(await core.admin('as1').call('POST', path, order)).toMatchObject({ status: 200 });
  await core.stop(caller.scscf);
  await eventually(() => expect(methodsOf(callee.ua)).toEqual(['INVITE', 'ACK', 'BYE']));
});
