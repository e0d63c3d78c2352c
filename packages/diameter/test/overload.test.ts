import { afterEach, expect, test, vi } from 'vitest';
import { Abatement } from '../src/node/overload.ts';
import { CX, SAR } from './example-application.ts';
import { allUp, calling, place, REALM, startNode } from './nodes.ts';

afterEach(() => vi.restoreAllMocks());

const report = (sequence: number, percent: number, more = {}) => ({
  sequence: BigInt(sequence),
  type: 'HOST_REPORT',
  percent,
  ...more,
});

/** The share of 100 even draws that is held back from a host, after these reports from `hss`. */
function abatement() {
  const reacting = new Abatement();
  let now = 0;
  let draws = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  vi.spyOn(Math, 'random').mockImplementation(() => ((draws++ % 100) + 0.5) / 100);
  const share = (holds: () => boolean) => Array.from({ length: 100 }, holds).filter(Boolean).length;
  const destination = { applicationId: CX.id, realm: REALM };
  return {
    hear: (...overloadReports) =>
      reacting.learn(CX.id, { result: 'SUCCESS', originHost: 'HSS', originRealm: REALM, overloadReports }),
    wait: (seconds: number) => {
      now += 1000 * seconds;
    },
    host: (options = { host: 'hss' }, more = {}) =>
      share(() => reacting.holdsBackFromHost({ ...destination, ...more }, { options })),
    realm: (more = {}) => share(() => reacting.holdsBackFromRealm({ ...destination, ...more })),
  };
}

test('a report holds back its percentage of the requests to its host and application', () => {
  const { hear, host, realm } = abatement();
  hear(report(1, 30));
  const relay = { host: 'dra', relay: true };
  expect([host(), host(relay, { host: 'hss' })]).toEqual([30, 30]);
  expect([host({ host: 'other' }), host(relay), host(undefined, { applicationId: 4 }), realm()]).toEqual([0, 0, 0, 0]);
  hear(report(1, 60, { type: 'REALM_REPORT' }));
  expect([realm(), realm({ host: 'hss' }), host()]).toEqual([60, 0, 30]);
});

test('only a higher sequence number changes a report, and a percentage above 100 is ignored', () => {
  const { hear, host } = abatement();
  const after = (...reports) => hear(...reports) ?? host();
  expect(
    [report(5, 30), report(5, 50), report(4, 50), report(6, 101), report(6, 100)].map((each) => after(each)),
  ).toEqual([30, 30, 30, 30, 100]);
  expect(after(report(7, 100, { validityS: 0 }))).toBe(0);
});

test.each([
  [5, 5],
  [undefined, 30],
  [86_401, 30],
])('a report with the validity %s lasts %i s from when it was first seen', (validityS, lasts) => {
  const { hear, host, wait } = abatement();
  hear(report(9, 40, { validityS }));
  wait(lasts - 1);
  hear(report(9, 40, { validityS }));
  expect(host()).toBe(40);
  wait(1);
  hear(report(9, 40, { validityS }));
  expect(host()).toBe(0);
});

test('a request is diverted from an overloaded host, and fails at once when all are', async () => {
  const [client, first, second] = ['client', 'first', 'second'].map(place);
  const reporters = [{ report: report(1, 100) }, { report: undefined }].map((each) => ({ ...each, shed: () => {} }));
  for (const [index, server] of [first, second].entries()) {
    const node = await startNode(server, [client], { overloadReporter: reporters[index] });
    node.handle(SAR, () => ({ result: 'SUCCESS' }));
  }
  const node = await startNode(client, [calling(first), calling(second)], { obeysOverload: true });
  await allUp(node);
  const ask = async () => (await node.request(SAR, { serverName: 'sip:x', type: 'REGISTRATION' })).originHost;
  expect([await ask(), await ask()]).toEqual([first.host, second.host]);
  reporters[1].report = report(1, 100);
  await ask();
  await expect(ask()).rejects.toMatchObject({ reason: 'overload' });
  expect(node.counts).toMatchObject({ sent: 3, throttled: 1 });
});
