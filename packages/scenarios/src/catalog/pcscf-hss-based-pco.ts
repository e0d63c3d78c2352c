import { IDR_PCSCF_RESTORATION, SAR_PCSCF_RESTORATION } from '@reims/ims';
import { gtpv1, gtpv2, idr, type Scenario, sar } from '../story/words.ts';
import { PACKET_LAB } from './packet-access.ts';
import { pcoExtension } from './pco-extension.ts';

const indication = { pcscfRestoration: true };
const STEP_7 = { EPC: gtpv2('modifyBearerRequest', { indication }), GPRS: gtpv1('updatePdpRequest', { indication }) };

export const pcscfHssBasedPco: Scenario = {
  id: 'pcscf-hss-based-pco',
  title: 'HSS-based restoration lets a capable UE keep its PDN connection',
  clause: 'TS 23.380 5.4.3',
  ...PACKET_LAB,
  settings: { restoration: { pcoExtension: true } },

  story: (story) =>
    pcoExtension(story, 'TS 23.380 5.4.3.2', (generation, imsi) => [
      sar({ flags: SAR_PCSCF_RESTORATION }),
      idr({ imsi, flags: IDR_PCSCF_RESTORATION }),
      STEP_7[generation].from('mme1'),
    ]),
};
