import type { LabConfig } from '@reims/runtime';
import { timeOfDay } from '@reims/scenarios/drawing';
import { fromOctets, parseNameAddr, parseSipUri, type SipRequest } from '@reims/sip';
import type { Binding, Modem } from '@reims/ue';
import type { Device } from './device.ts';

/** One line, with the time. What another party wrote can't steer the terminal. */
export function say(text: string): void {
  console.log(`${timeOfDay(Date.now())} ${text.replace(/\p{Cc}/gu, '?')}`);
}

export function senderOf(request: SipRequest): string {
  const [asserted] = request.list('P-Asserted-Identity');
  return fromOctets(parseNameAddr(asserted ?? request.get('From') ?? '').uri);
}

const nameAt = ({ nodes }: LabConfig, host: string) =>
  nodes.find(({ address, fqdn }) => host === address || host === fqdn)?.name ?? host;

/** Prints what happens to the phone. Calls are told by whoever handles them. */
export function narrate({ config, ue, modem }: Device): void {
  ue.on('registered', (binding) => say(registration(config, binding)));
  ue.on('deregistered', (cause) => say(`no longer registered: ${cause}`));
  ue.on('registrationFailed', ({ message }, again) => say(`${message}; it ${again ? 'will try again' : 'gives up'}`));
  ue.on('message', (text, request) => say(`message from ${senderOf(request)}: ${text}`));
  if (modem) narrateModem(config, modem);
}

function registration(config: LabConfig, { identities, flow, serviceRoute, keep }: Binding): string {
  const scscfs = serviceRoute.slice(-1).map((route) => nameAt(config, parseSipUri(parseNameAddr(route).uri).host));
  const path = [nameAt(config, flow.address), ...scscfs].join(' and ');
  const keepAlive = keep === undefined ? '' : `, with keep-alives${keep > 0 ? ` every ${keep} s` : ''}`;
  return `registered as ${identities[0]} through ${path}${keepAlive}`;
}

function narrateModem(config: LabConfig, modem: Modem): void {
  const list = (pcscfs: readonly string[]) => pcscfs.map((entry) => nameAt(config, entry)).join(', ');
  // Ahead of the SIP side, so that a cause is printed before its effect.
  modem.prependListener('connected', ({ address, localAddress, pcscfs }) => {
    const from = address === localAddress ? '' : ` (sending from ${localAddress})`;
    say(`PDN connection up, with address ${address}${from} and P-CSCFs ${list(pcscfs)}`);
  });
  modem.prependListener('pcscfsChanged', ({ pcscfs }) => say(`new P-CSCF list: ${list(pcscfs)}`));
  modem.prependListener('lost', (cause) => say(`PDN connection down: ${cause}`));
  modem.on('pcscfFailed', () => say('told that its P-CSCF has failed, so it asks DHCP again'));
  modem.on('paged', () => say('paged'));
  modem.on('bearerAdded', ({ ebi, qos }) => say(`bearer ${ebi} up, with QCI ${qos.qci}`));
  modem.on('bearerRemoved', ({ ebi }) => say(`bearer ${ebi} down`));
  modem.on('retrying', ({ message }) => say(`no service yet: ${message}`));
}
