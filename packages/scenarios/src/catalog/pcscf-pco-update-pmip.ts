import { type Scenario, where } from '../story/words.ts';
import { PACKET_LAB, PCO_UPDATE } from './packet-access.ts';
import { notified, released } from './pmip-branches.ts';

const FLOW = { clause: 'TS 23.380 5.1.3', discovery: 'pco' } as const;

export const pcscfPcoUpdatePmip: Scenario = {
  id: 'pcscf-pco-update-pmip',
  title: 'The PGW sends a new P-CSCF list over PMIPv6',
  clause: FLOW.clause,
  ...PACKET_LAB,
  settings: { restoration: PCO_UPDATE, mme: { s5: 'pmip' } },

  async story(story) {
    const pcscfs = where<readonly string[] | undefined>(
      'of pcscf2 alone',
      (list) => list?.join() === story.addressOf('pcscf2'),
    );
    await notified(story, FLOW, { reason: 'pcscfRestorationPco', pco: { pcscfs } });
  },

  variants: [
    {
      title: 'The SGW lacks Update Notification, and says so',
      settings: { mme: { pmipUpdateNotification: false } },
      story: (story) => released(story, FLOW),
    },
  ],
};
