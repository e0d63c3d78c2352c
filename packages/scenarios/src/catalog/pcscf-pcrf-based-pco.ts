import type { Scenario } from '../story/words.ts';
import { PACKET_LAB, PCRF_BASED, pcrfTrigger } from './packet-access.ts';
import { pcoExtension } from './pco-extension.ts';

export const pcscfPcrfBasedPco: Scenario = {
  id: 'pcscf-pcrf-based-pco',
  title: 'PCRF-based restoration lets a capable UE keep its PDN connection',
  clause: 'TS 23.380 5.5.3',
  ...PACKET_LAB,
  settings: { restoration: { ...PCRF_BASED, pcoExtension: true } },
  story: (story) => pcoExtension(story, 'TS 23.380 5.5.3.2', (_, imsi) => pcrfTrigger(imsi)),
};
