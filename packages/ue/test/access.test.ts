import { once } from 'node:events';
import { expect, test } from 'vitest';
import { IMPU, pcscf, registered, ueOn } from './network.ts';

const through = (network, more = {}) => ({ address: '127.0.0.1', pcscfs: [network.endpoint], ...more });

test('a new list ends a REGISTER that waits on a silent P-CSCF, and an initial one follows at once', async () => {
  const { ue, network, other, register } = await registered();
  const refresh = expect(ue.register()).rejects.toThrow('network changed');
  await network.next('REGISTER');
  ue.useAccess(through(other, { networkInfo: '3GPP-E-UTRAN-FDD' }));
  const [initial] = await Promise.all([other.acceptRegister(), once(ue, 'registered'), refresh]);
  expect(initial.callId).not.toBe(register.callId);
  expect(initial.get('P-Access-Network-Info')).toBe('3GPP-E-UTRAN-FDD');
});

test('of two lists in a row, only the second is used', async () => {
  const { ue, network, other } = await registered();
  ue.useAccess(through(network));
  ue.useAccess(through(other));
  await Promise.all([other.acceptRegister(), once(ue, 'registered')]);
  expect(network.waiting).toEqual([]);
});

test('losing the access fails a call in hand, and the next access gets a registration from a new port', async () => {
  const { ue, network, other, register } = await registered({ instance: 'urn:uuid:1' });
  const call = ue.call(IMPU);
  await network.next('INVITE');
  ue.loseAccess('out of range');
  await expect(call.answered).rejects.toThrow('out of range');
  await expect(ue.register()).rejects.toThrow('knows no P-CSCF');
  ue.useAccess(through(other));
  const [again] = await Promise.all([other.acceptRegister(), once(ue, 'registered')]);
  expect(again.get('Contact')).toBe(register.get('Contact').replace(/:\d+>/, `:${ue.port}>`));
});

test('a registration that the UE makes by itself is tried again after a 503, and not after a 403', async () => {
  const { ue, other } = await registered({ backoffMs: 10 });
  ue.useAccess(through(other));
  for (const [status, again] of [
    [503, true],
    [403, false],
  ]) {
    const failed = once(ue, 'registrationFailed');
    (await other.next('REGISTER')).reply(status);
    expect(await failed).toMatchObject([{ response: { status } }, again]);
  }
});

test('a UE that has not been asked to register takes a new list in silence', async () => {
  const [network, other] = [await pcscf(), await pcscf()];
  const ue = await ueOn([]);
  ue.useAccess(through(network));
  await new Promise(setImmediate);
  ue.useAccess(through(other));
  await Promise.all([ue.register(), other.acceptRegister()]);
  expect(network.waiting).toEqual([]);
});
