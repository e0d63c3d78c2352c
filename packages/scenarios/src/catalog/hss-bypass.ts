import { BYPASS_HEADER } from '@reims/ims';
import { containing, type Phone, saa, sar } from '../story/words.ts';

/** What the scenarios of HSS bypass share. */
export const HSS_BYPASS_LAB = {
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'scscf2', 'hss1'],
  withoutRestoration: { bypass: { reregister: 'off', storedData: false, registry: 'off', poolQuery: false } },
} as const;

/** Our header, as part of a SIP pattern. */
export const marked = (value: RegExp) => ({ [BYPASS_HEADER]: value });

/** The HSS takes the backup of the contact that a phone has now. */
export const backupOf = (phone: Phone) =>
  saa({ result: 'SUCCESS' }).answering(
    sar({ impi: phone.impi, restoration: { contacts: [{ contact: containing(phone.contact) }] } }),
  );
