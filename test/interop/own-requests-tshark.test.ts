// The SIP messages of our own extensions that no scenario's trace holds.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pcapngOf, timelineOf } from '@reims/scenarios';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { Core, eventually } from '../support/core.ts';
import { without } from '../support/lab.ts';
import { coreWithSlowHss } from '../support/slow-hss.ts';
import { faultyPackets, unmatched } from '../support/tshark.ts';

async function expectInTrace(core: Core, filters: string[]) {
  const file = join(tempDir(), 'trace.pcapng');
  writeFileSync(file, pcapngOf(timelineOf({ nodes: core.config.nodes, records: core.wire.records(), events: [] })));
  expect(await faultyPackets(file)).toEqual([]);
  expect(await unmatched(file, filters)).toEqual([]);
}

test("tshark reads an overloaded node's notice and refusal, and the 503 that the UA gets", async () => {
  const ownGateOff = { pcscf1: { set: { overload: { enabled: false } } } };
  const { core, hss, untilRefused } = await coreWithSlowHss({ innerMs: 200 }, ownGateOff);
  hss.slow = true;
  await untilRefused();
  await expectInTrace(core, [
    'sip.Method == "OPTIONS" && sip.msg_hdr matches "Reims-Queue-Delay: [1-9]"',
    'sip.Status-Code == 500 && sip.Retry-After == 5 && sip.msg_hdr contains "Reims-Shed: 1"',
    'sip.Status-Code == 503 && sip.Retry-After == 5 && !(sip.msg_hdr contains "Reims-Shed")',
  ]);
});

test("tshark reads the P-CSCF's check of a quiet call, and the BYE that ends a lost one", async () => {
  const nodes = without('icscf2', 'scscf2', 'as1', 'pcrf1', 'pgw1', 'mme1');
  const core = await new Core().prepare({ nodes, pcscf: { dialogCheckS: 1 } });
  await core.startAll();
  const [carol, bob] = [await core.user({ pcscf: 'pcscf1' }), await core.user({ pcscf: 'pcscf2' })];
  const caller = await carol.phone.call(bob.impu).answered;
  caller.finish('the network was lost');
  await eventually(async () => expect(await core.gauge('pcscf2', 'call_dialogs')).toBe(0));
  await expectInTrace(core, [
    'sip.Method == "OPTIONS" && sip.CSeq.seq == 0 && sip.from.tag && sip.to.tag',
    'sip.Status-Code == 481 && sip.CSeq.method == "OPTIONS"',
    'sip.Method == "BYE" && sip.CSeq.seq == 2147483647 && sip.reason_cause_sip == 481',
  ]);
});
