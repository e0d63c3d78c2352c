import { aar, containing, type Phone, raa, rar, request, response, type Story } from '../story/words.ts';

/** What the scenarios with phones on the packet core share. */
export const PACKET_LAB = {
  nodes: ['pcscf1', 'pcscf2', 'icscf1', 'scscf1', 'hss1', 'pcrf1', 'pgw1', 'mme1'],
  withoutRestoration: { restoration: { pcoUpdate: false, keepAlive: false, hssBased: false, pcrfBased: false } },
} as const;

/** As the profiles of these names. */
export const PCO_UPDATE = { pcoUpdate: true, hssBased: false } as const;
export const PCRF_BASED = { pcrfBased: true, hssBased: false } as const;

export const REACTIVATION = 'reactivationRequested';

/** A softphone on the P-CSCF that lives. */
export const callerOf = ({ phone }: Story): Promise<Phone> => phone('carol', { pcscfs: ['pcscf2'] });

/** TS 23.380 5.1.2 steps 5 to 10: the phone registers, and Rx and then Gx name its P-CSCF to the PGW. */
export async function registersWithPgw({ trace, addressOf }: Story, phone: Phone): Promise<void> {
  await phone.register();
  const flows = [{ description: containing(`from ${addressOf(phone.pcscf)} `) }];
  const push = rar({ install: [{ definitions: [{ signallingProtocol: 'SIP', flows }] }] });
  await trace.expectInOrder(
    request('REGISTER').from(phone),
    aar({ media: [{ flows: [{ usage: 'AF_SIGNALLING' }] }] }).from(phone.pcscf),
    push.to('pgw1'),
    raa({ result: 'SUCCESS' }).answering(push),
  );
}

/** An initial registration, not a refresh: its first REGISTER answers no challenge. */
export const initialRegister = (phone: Phone) => request('REGISTER', { Authorization: /nonce=""/ }).from(phone);

export const registersThrough = (phone: Phone, pcscf: string) =>
  [initialRegister(phone).to(pcscf), response(200, 'REGISTER').from(pcscf).to(phone)] as const;

/** The call that finds the failure is lost, and sets the restoration off. The next one completes. */
export async function isRestoredByCall(caller: Phone, callee: Phone): Promise<void> {
  await caller.call(callee).isRefused();
  await callee.movesTo('pcscf2');
  await caller.call(callee).completes();
}

/** TS 23.380 5.5.2 steps 5 to 8. */
export const pcrfTrigger = (imsi: string) => [
  aar({ type: 'PCSCF_RESTORATION', subscriptionIds: [{ data: imsi }] }).from('pcscf2'),
  rar({ pcscfRestoration: 'PCSCF_RESTORATION' }).to('pgw1'),
  raa({ result: 'SUCCESS' }),
];
