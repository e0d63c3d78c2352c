import { once } from 'node:events';
import { inspectMessage } from '@reims/diameter';
import { APPLICATIONS, CxClient } from '@reims/ims';
import { expect, onTestFinished, test } from 'vitest';
import { connectPeer, newUser } from '../../packages/hss/test/harness.ts';
import { connectServingNode } from '../../packages/hss/test/serving-nodes.ts';
import {
  AUDIO,
  connectPcscf,
  connectPgw,
  media,
  PATIENT,
  ROAMER,
  roaming,
  signalling,
  until,
  VIDEO,
} from '../../packages/pcrf/test/harness.ts';
import { dissect } from '../support/dissect-diameter.ts';
import { labOf } from './policy-lab.ts';

/** What tshark makes of each message that one of the lab's nodes sent or received, by names such as `Gx CCR`. */
async function dissectTrace(lab, fields) {
  await lab.syncTrace();
  const messages = lab.trace.records.flatMap(({ protocol, bytes }) => (protocol === 'diameter' ? [bytes] : []));
  const byName = {};
  for (const [index, packet] of dissect(messages, ['applicationId', ...fields]).entries()) {
    const { application, name } = inspectMessage(messages[index], APPLICATIONS);
    if (application.id === 0) continue;
    expect([name, packet['_ws.expert.message'], packet['_ws.malformed']]).toEqual([name, undefined, undefined]);
    byName[`${application.name} ${name}`] ??= [];
    byName[`${application.name} ${name}`].push(packet);
  }
  return byName;
}

function expectFields(byName, rows) {
  for (const [name, fields] of rows) expect(byName[name], name).toContainEqual(expect.objectContaining(fields));
  expect(Object.keys(byName).sort()).toEqual([...new Set(rows.map(([name]) => name))].sort());
}

const fieldsOf = (rows) => [...new Set(rows.flatMap(([, fields]) => Object.keys(fields)))];
const OK = { 'Result-Code': '2001' };

test('tshark reads every Gx, Rx and S9 message of a roamer who registers, calls and is restored', async () => {
  const lab = await labOf(['pcrf1', 'pcrf2'], { ...PATIENT, ...roaming() });
  const pgw = await connectPgw(lab.peersConfig);
  const pcscf = await connectPcscf(lab.peersConfig, { pcrf: 'pcrf2' });
  await pcscf.session().authorise(signalling());
  const gx = await pgw.open({ ...ROAMER, ipv6Prefix: '2001:db8:0:7::/64' });
  await pcscf.session(ROAMER).authorise(media(AUDIO, VIDEO));
  const registration = pcscf.session(ROAMER);
  await registration.authorise(signalling());
  await gx.report(2, 'TEMPORARILY_INACTIVE');
  await registration.end();
  await pcscf.rx.restore({ ...ROAMER, ipDomain: 'east' });
  await until(() => expect(pgw.restorations()).toHaveLength(1));
  await gx.close();
  await until(() => expect([pcscf.events.length, pcscf.rx.size, pcscf.node.pending]).toEqual([2, 0, 0]));

  const user = { 'Subscription-Id-Type': '1', 'Subscription-Id-Data': ROAMER.imsi, 'Called-Station-Id': 'ims' };
  const ue = { ...user, 'Framed-IP-Address.IPv4': ROAMER.address };
  const allFeatures = { 'Feature-List-ID': '1', 'Feature-List': String(0x0100000f) };
  const toUe = 'permit out 17 from 192.0.2.11 5060 to 10.45.0.2 5062';
  const rule = { 'AF-Signalling-Protocol': '1', 'Flow-Description': `${toUe},${toUe}`, 'Flow-Direction': '2,1' };
  const bearers = { 'QoS-Class-Identifier': '1,2', 'Guaranteed-Bitrate-UL': '41000,1000000' };
  const rows = [
    ['Gx CCR', { applicationId: '16777238', 'CC-Request-Type': '1', ...ue, ...allFeatures, 'RAT-Type': '1004' }],
    ['Gx CCR', { framed_ipv6_prefix_length: '64' }],
    ['Gx CCR', { 'CC-Request-Type': '2', 'PCC-Rule-Status': '2' }],
    ['Gx CCR', { 'CC-Request-Type': '3', 'Termination-Cause': '1' }],
    [
      'Gx CCA',
      { ...OK, ...allFeatures, 'QoS-Class-Identifier': '5', 'Bearer-Control-Mode': '2', 'Event-Trigger': '2,5,6' },
    ],
    ['Gx RAR', rule],
    ['Gx RAR', bearers],
    ['Gx RAR', { 'Charging-Rule-Remove': expect.any(String) }],
    ['Gx RAR', { 'PCSCF-Restoration-Indication': '0', 'Re-Auth-Request-Type': '0' }],
    ['Gx RAA', OK],
    ['S9 CCR', { applicationId: '16777267', 'CC-Request-Type': '1', 'Subsession-Operation': '1', ...ue }],
    ['S9 CCR', { 'CC-Request-Type': '2', 'Subsession-Operation': '2', 'PCC-Rule-Status': '2' }],
    ['S9 CCR', { 'CC-Request-Type': '3', 'Subsession-Operation': '0' }],
    ['S9 CCA', { 'Result-Code': '2001,2001', 'Subsession-Id': '1', 'QoS-Class-Identifier': '5' }],
    ['S9 RAR', { ...rule, 'Subsession-Id': '1' }],
    ['S9 RAR', { 'PCSCF-Restoration-Indication': '0', 'Subsession-Id': '1' }],
    ['S9 RAA', { 'Result-Code': '2001,2001', 'Subsession-Id': '1' }],
    ['Rx AAR', { applicationId: '16777236', 'Rx-Request-Type': '0', 'Media-Component-Number': '0', 'Flow-Usage': '2' }],
    ['Rx AAR', { 'Media-Type': '0,1', 'Max-Requested-Bandwidth-UL': '41000', 'Specific-Action': '2,3,4,9' }],
    ['Rx AAR', { 'Rx-Request-Type': '2', 'Auth-Session-State': '1', ...ue, 'IP-Domain-Id': '65617374' }],
    ['Rx AAA', { ...OK, 'Auth-Session-State': '1', 'Feature-List-ID': '1,2', 'Feature-List': '23,1' }],
    ['Rx AAA', { 'Experimental-Result-Code': '5065' }],
    ['Rx RAR', { 'Specific-Action': '2', 'Media-Component-Number': '2' }],
    ['Rx RAA', OK],
    ['Rx ASR', { 'Abort-Cause': '0' }],
    ['Rx ASA', OK],
    ['Rx STR', { 'Termination-Cause': '1' }],
    ['Rx STA', OK],
  ];
  expectFields(await dissectTrace(lab, fieldsOf(rows)), rows);
});

test('tshark reads every S6a message, and a killed HSS still knows the serving node', async () => {
  const lab = await labOf(['hss1'], { ...PATIENT, nodes: { mme2: { role: 'mme-stub', host: 72 } } });
  const config = lab.peersConfig;
  const peers = await Promise.all([
    connectPeer(config, 'scscf1'),
    ...['mme1', 'mme2'].map((name) => connectServingNode(config, name)),
  ]);
  onTestFinished(() => Promise.all(peers.map(({ node }) => node.stop())));
  const [{ node, serverName }, mme1, mme2] = peers;
  const cx = new CxClient(node, { restoration: true, pcscfRestoration: true, serverName });
  const { entry, id, imsi } = newUser();
  const restore = () => cx.serverAssignment({ ...id, type: 'UNREGISTERED_USER', pcscfRestoration: true });

  await lab.admin('hss1').call('POST', '/subscribers', [entry]);
  await cx.serverAssignment({ ...id, type: 'REGISTRATION' });
  await restore();
  await mme1.update(imsi);
  await mme2.update(imsi);
  expect(await mme1.received()).toHaveLength(1);
  await mme1.received();
  await Promise.all([...peers.map((peer) => once(peer.node, 'up')), lab.restart('hss1')]);
  await restore();
  await until(async () => expect(await mme2.received()).toEqual([{ imsi, type: 'IDR', flags: 0x100 }]));
  await mme2.purge(imsi);

  const feature = { 'Feature-List-ID': '2', '3gpp.feature_list2_s6a_flags_bit16': '1' };
  const rows = [
    [
      'S6a ULR',
      { applicationId: '16777251', 'User-Name': imsi, ...feature, 'Visited-PLMN-Id': '135014', 'ULR-Flags': '2' },
    ],
    ['S6a ULA', { ...OK, ...feature, 'Service-Selection': 'internet,ims', 'QoS-Class-Identifier': '9,5' }],
    ['S6a CLR', { 'User-Name': imsi, 'Cancellation-Type': '0', 'CLR-Flags': '1' }],
    ['S6a CLA', OK],
    ['S6a IDR', { 'User-Name': imsi, '3gpp.idr_flags_bit8': '1', 'Destination-Host': mme2.host }],
    ['S6a IDA', OK],
    ['S6a PUR', { 'User-Name': imsi }],
    ['S6a PUA', { ...OK, 'PUA-Flags': '1' }],
    ['Cx SAR', { 'Server-Assignment-Type': '3', 'SAR-Flags': '1', 'Feature-List': '12' }],
    ['Cx SAA', { 'Experimental-Result-Code': '5012' }],
    ['Cx SAA', { ...OK, 'Feature-List': '12' }],
  ];
  expectFields(await dissectTrace(lab, fieldsOf(rows)), rows);
});
