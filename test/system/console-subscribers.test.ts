import { addressInSubnet } from '@reims/runtime';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { openDevice } from '../../packages/console/src/phones/device.ts';
import { Directory } from '../../packages/console/src/subscribers/directory.ts';
import { afterTest, cleanUps } from '../support/clean-up.ts';
import { Core } from '../support/core.ts';

const core = new Core();
const { defer, run: cleanUp } = cleanUps();
beforeAll(async () => {
  await core.prepare({ nodes: { pcscf1: { host: 1 } } }, defer);
  await core.start('hss1');
});
afterAll(cleanUp);

/** @param admin Stands between the console and the HSS. */
const directoryOf = (admin = (name: string) => core.admin(name)) =>
  new Directory({
    config: core.config,
    lab: { status: () => core.status(), admin },
    monitor: { fresh: async () => {} },
  });

test('an edit by an identity that two subscribers share changes neither', async () => {
  const sets = [{ identities: ['sip:desk@lab.example'] }];
  await core.subscribers.import(['a@lab.example', 'b@lab.example'].map((impi) => ({ impi, password: 'old', sets })));
  await expect(directoryOf().edit('sip:desk@lab.example', { password: 'new' })).rejects.toThrow('is shared: name one');
  await directoryOf().edit('b@lab.example', { password: 'new' });
  expect(await core.subscribers.entry('a@lab.example')).toMatchObject({ password: 'old' });
  expect((await core.subscribers.show('b@lab.example')).sets[0].impis).toHaveLength(2);
});

test("a number that the subscriber's own sets name is not half changed", async () => {
  const sets = [{ identities: ['tel:+4940'] }, { identities: ['sip:home@lab.example'] }];
  await core.subscribers.import([{ impi: 'c@lab.example', msisdn: '4940', password: 'old', sets }]);
  await expect(directoryOf().edit('4940', { msisdn: '4941' })).rejects.toThrow('+4940 is also in');
  expect(await directoryOf().edit('4940', { msisdn: '+49 40', password: 'new' })).toMatchObject({ msisdn: '4940' });
});

test('an addition replaces nobody when the HSS fails to say who is there', async () => {
  const imsi = '001019900000021';
  await core.subscribers.import([{ imsi, password: 'old' }]);
  const deafToQuestions = (name: string) => ({
    call: (method, ...rest) =>
      method === 'GET' ? Promise.reject(new Error('no answer')) : core.admin(name).call(method, ...rest),
  });
  await expect(directoryOf(deafToQuestions).add({ imsi, password: 'new' })).rejects.toThrow('no answer');
  expect(await core.subscribers.entry(imsi)).toMatchObject({ password: 'old' });
  expect(await directoryOf().add({ imsi: '001019900000022', password: 'new' })).toMatchObject({ auth: 'digest' });
});

test('restoration data shows no password that a UA has put in its Contact', async () => {
  const { impi } = await core.account();
  const directory = directoryOf();
  const detail = await core.subscribers.show(impi);
  const contact = { contact: '<sip:bob:hunter2@127.0.0.1:5060>', path: '<sip:term@127.0.0.1:5060;lr>' };
  const sets = [{ ...detail.sets[0], restoration: [{ impi, contacts: [contact] }] }];
  vi.spyOn(directory.hss, 'show').mockResolvedValue({ ...detail, sets });
  expect((await directory.show(impi)).sets[0].restoration[0].contacts).toEqual([
    { ...contact, contact: '<sip:bob:(masked)@127.0.0.1:5060>' },
  ]);
});

test('a phone does not send from the address of a node at host 1', async () => {
  const { config } = core;
  const identity = { impi: 'd@lab.example', impu: 'sip:d@lab.example', subscriber: { password: 'x' } };
  const device = await openDevice({ ...identity, config, pcscf: config.nodes.find(({ name }) => name === 'pcscf1') });
  afterTest(() => device.close());
  expect(device.ue.contactUri).toContain(`@${addressInSubnet(config.subnet, 253)}:`);
});
