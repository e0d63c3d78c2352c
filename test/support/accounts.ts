import type { SubscriberInput } from '@reims/ims';
import { addressInSubnet, configOfNode, type LabConfig, nodeNamed } from '@reims/runtime';
import { type Secret, Ue, type UeOptions } from '@reims/ue';
import { afterTest } from './clean-up.ts';

export interface Account {
  /** As the HSS takes it. */
  readonly entry: SubscriberInput;
  readonly imsi: string;
  readonly impi: string;
  /** The default public identity. */
  readonly impu: string;
  readonly tel: string;
  readonly secret: Secret;
}

export type AccountOptions = Partial<SubscriberInput> & { aka?: boolean };
export type PhoneOptions = Partial<UeOptions> & { pcscf?: string };

const KEYS = { k: '000102030405060708090a0b0c0d0e0f', op: '101112131415161718191a1b1c1d1e1f' };
let accounts = 0;

/** A subscriber that no other test of the file has. With `sets`, its default identity is the first one there. */
export function newAccount(domain: string, { aka, ...fields }: AccountOptions = {}): Account {
  const serial = String(++accounts).padStart(6, '0');
  const secret = aka ? KEYS : { password: `secret${serial}` };
  const entry = { imsi: `001019000${serial}`, msisdn: `1999${serial}`, ...secret, ...fields };
  const first = entry.sets?.[0].identities[0] ?? entry.impu?.[0] ?? `sip:+${entry.msisdn}@${domain}`;
  return {
    entry,
    imsi: entry.imsi,
    impi: entry.impi ?? `${entry.imsi}@${domain}`,
    impu: typeof first === 'string' ? first : first.uri,
    tel: `tel:+${entry.msisdn}`,
    secret,
  };
}

export function sipEndpoint(config: LabConfig, name: string) {
  const node = nodeNamed(config, name);
  return { address: node.address, port: configOfNode(config, node).sip.port };
}

export const uaAddress = (config: LabConfig) => addressInSubnet(config.subnet, 200);

/** A simulated phone, not yet registered, that lasts until the end of the test. */
export async function openPhone(config: LabConfig, account: Account, { pcscf = 'pcscf1', ...rest }: PhoneOptions = {}) {
  const { impi, impu, secret } = account;
  const access = { address: uaAddress(config), pcscfs: [sipEndpoint(config, pcscf)] };
  const phone = await Ue.open({ name: 'phone', domain: config.domain, impi, impu, secret, access, ...rest });
  afterTest(() => phone.close());
  return phone;
}
