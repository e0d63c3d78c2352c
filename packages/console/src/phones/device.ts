import { isIPv4 } from 'node:net';
import type { Subscriber } from '@reims/ims';
import { addressInSubnet, configOfNode, type LabConfig, type LabNode, nodesOf, UserError } from '@reims/runtime';
import { canBind, Handset, type Modem, type Secret, Ue, type UeOptions } from '@reims/ue';
import { CONSOLE_HOST } from '../address.ts';

export interface Device {
  readonly ue: Ue;
  readonly modem?: Modem;
  close(): Promise<void>;
}

interface DeviceOptions extends Pick<UeOptions, 'impi' | 'impu' | 'displayName'> {
  readonly config: LabConfig;
  readonly subscriber: Subscriber;
  /** The one to try first. */
  readonly pcscf: LabNode;
  /** Without one, the phone has no PDN connection. */
  readonly mme: LabNode | undefined;
}

function secretOf({ password, k = '', op, opc = '' }: Subscriber): Secret {
  if (password) return { password };
  return op ? { k, op } : { k, opc };
}

/** Never a node's: nodes know each other by address, and would take the phone for that node. */
async function ownAddress({ subnet, console, nodes }: LabConfig): Promise<string> {
  const isFree = (address: string) => !nodes.some((node) => node.address === address);
  const spare = Array.from({ length: 253 }, (_, at) => addressInSubnet(subnet, 253 - at)).find(isFree);
  for (const address of [addressInSubnet(subnet, CONSOLE_HOST), console.address ?? '', spare ?? ''].filter(isFree))
    if (isIPv4(address) && address !== '0.0.0.0' && (await canBind(address))) return address;
  throw new UserError('a phone needs an IPv4 address of this machine to send from: set console.address to one');
}

/** Makes a phone that answers by itself. It has sent nothing yet. */
export async function openDevice({ config, subscriber, pcscf, mme, ...identity }: DeviceOptions): Promise<Device> {
  const address = await ownAddress(config);
  const sip = {
    ...identity,
    name: subscriber.msisdn ?? 'phone',
    domain: config.domain,
    secret: secretOf(subscriber),
    keepAlive: true,
    registerWaitMs: config.console.phoneWaitMs,
  };
  if (mme && subscriber.imsi) {
    const modem = { imsi: subscriber.imsi, address, mme: mme.address };
    return Handset.open({ ...sip, modem, lab: config, preferred: pcscf.address });
  }
  const nodes = [pcscf, ...nodesOf(config, 'pcscf').filter((node) => node !== pcscf)];
  const pcscfs = nodes.map((node) => ({ address: node.address, port: configOfNode(config, node).sip.port }));
  const ue = await Ue.open({ ...sip, access: { address, pcscfs } });
  return { ue, close: () => ue.close() };
}
