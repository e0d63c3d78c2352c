import { nodeNamed } from '@reims/runtime';
import { absent, dhcp, gtpv1, gtpv2, items, nas, request, type Scenario, type Story } from '../story/words.ts';
import { callerOf, PACKET_LAB, PCO_UPDATE, registersThrough, registersWithPgw } from './packet-access.ts';

/** RFC 3361, and RFC 3319 for names and for addresses. */
const V4_OPTIONS = [120];
const V6_OPTIONS = [21, 22];

async function story(story: Story): Promise<void> {
  const { step, phone, lab, trace } = story;
  const form = lab.config.pgw.dhcpNames ? 'fqdn' : 'address';
  const [first, second] = [nodeNamed(lab.config, 'pcscf1')[form], nodeNamed(lab.config, 'pcscf2')[form]];
  const bob = await phone('bob', { access: 'eutran', discovery: 'dhcpv4' });
  const erin = await phone('erin', { access: 'utran', discovery: 'dhcpv6' });
  const dave = await phone('dave', { access: 'eutran', discovery: 'dhcpv4', pcscfs: ['pcscf2'] });
  const carol = await callerOf(story);

  await step('Bob finds his P-CSCFs by DHCPv4, and Erin by DHCPv6', 'TS 23.380 5.2.2', async () => {
    for (const user of [bob, erin]) await registersWithPgw(story, user);
    await trace.expectInOrder(
      nas('pdnAccept', { pco: { pcscfs: absent } }).to(bob),
      dhcp('inform', { wanted: V4_OPTIONS }).from(bob),
      dhcp('ack', { sipServers: [first, second] }).to(bob),
      ...registersThrough(bob, 'pcscf1'),
      dhcp('informationRequest', { wanted: V6_OPTIONS }).from(erin),
      dhcp('reply', { sipServers: [first, second] }).to(erin),
      ...registersThrough(erin, 'pcscf1'),
    );
  });

  await step('Dave and Carol register at pcscf2', async () => {
    await registersWithPgw(story, dave);
    await carol.register();
  });

  await step('pcscf1 is killed. Its UEs are told so, and ask DHCP again', 'TS 23.380 5.2.2', async () => {
    await lab.kill('pcscf1');
    await bob.movesTo('pcscf2');
    await erin.movesTo('pcscf2');
    const pco = { pcscfFailure: true, pcscfs: absent };
    await trace.expectInOrder(
      gtpv2('updateBearerRequest', { bearer: { pco } }),
      nas('modifyRequest', { pco }).to(bob),
      nas('modifyAccept').from(bob),
      dhcp('inform').from(bob),
      dhcp('ack', { sipServers: items(1) }).to(bob),
      ...registersThrough(bob, 'pcscf2'),
    );
    await trace.expectInOrder(
      gtpv1('updatePdpRequest', { pco }),
      nas('modifyRequest', { pco }).to(erin),
      dhcp('informationRequest').from(erin),
      dhcp('reply', { sipServers: items(1) }).to(erin),
      ...registersThrough(erin, 'pcscf2'),
    );
    await trace.expectNone(nas('modifyRequest').to(dave), request('REGISTER').from(dave));
  });

  await step("Carol's calls to Bob and Erin complete", async () => {
    for (const user of [bob, erin]) await carol.call(user).completes();
  });
}

export const pcscfDhcp: Scenario = {
  id: 'pcscf-dhcp',
  title: 'A UE that uses DHCP is told that its P-CSCF has failed',
  clause: 'TS 23.380 5.2.2',
  ...PACKET_LAB,
  settings: { restoration: PCO_UPDATE },
  story,
  variants: [{ title: 'DHCP gives names in place of addresses', settings: { pgw: { dhcpNames: true } } }],
};
