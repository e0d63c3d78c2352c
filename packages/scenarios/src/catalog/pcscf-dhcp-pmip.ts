import { absent, dhcp, nas, type Scenario } from '../story/words.ts';
import { initialRegister, PACKET_LAB, PCO_UPDATE } from './packet-access.ts';
import { notified, released } from './pmip-branches.ts';

const FLOW = { clause: 'TS 23.380 5.2.3', discovery: 'dhcpv4' } as const;

export const pcscfDhcpPmip: Scenario = {
  id: 'pcscf-dhcp-pmip',
  title: 'A UE that uses DHCP is told of the failure over PMIPv6',
  clause: FLOW.clause,
  ...PACKET_LAB,
  settings: { restoration: PCO_UPDATE, mme: { s5: 'pmip' } },

  async story(story) {
    const { step, trace, addressOf } = story;
    const pco = { pcscfFailure: true, pcscfs: absent };
    const bob = await notified(story, FLOW, { reason: 'pcscfRestorationDhcp', pco });
    await step('Bob had asked DHCP again before he registered', FLOW.clause, async () => {
      await trace.whole.expectInOrder(
        nas('modifyRequest', { pco }).to(bob),
        dhcp('inform').from(bob),
        dhcp('ack', { sipServers: [addressOf('pcscf2')] }).to(bob),
        initialRegister(bob).to('pcscf2'),
      );
    });
  },

  variants: [
    {
      title: 'The PGW is configured to know that the SGW lacks Update Notification',
      settings: { pgw: { pmipUpdateNotification: false }, mme: { pmipUpdateNotification: false } },
      story: (story) => released(story, FLOW),
    },
  ],
};
