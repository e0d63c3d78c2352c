import { isIPv4 } from 'node:net';
import { completeSubscriber, isPsi } from '@reims/ims';
import { GATEWAY_HOST, type RunningLab, Subscribers } from '@reims/lab';
import {
  addressInSubnet,
  configOfNode,
  type LabConfig,
  type LabNode,
  nodesOf,
  type Role,
  resolveConfig,
  type Settings,
  UserError,
} from '@reims/runtime';
import { canBind, Handset, type Modem, type Secret, Ue } from '@reims/ue';
import { MODEM_CAPABILITIES, type PhoneChoice } from './choice.ts';

/** A person is watching, so a silent P-CSCF or MME is given up sooner than the standards would. */
const REGISTER_WAIT_MS = 5000;
const NAS_ATTEMPTS = 10;
const APN = /^[a-z\d-]{1,62}(\.[a-z\d-]{1,62})*$/i;

export interface Device {
  readonly config: LabConfig;
  readonly ue: Ue;
  readonly modem?: Modem;
  close(): Promise<void>;
}

/** Makes the phone of a subscriber of a running lab. It has sent nothing yet. */
export async function openDevice(lab: RunningLab, choice: PhoneChoice): Promise<Device> {
  const subscribers = new Subscribers(lab);
  const { impi, impus, imsi, msisdn } = await subscribers.show(choice.id);
  const config = await configOf(lab);
  const { lacks = [], transport, discovery, secondApn } = choice;
  const access = choice.access ?? (nodesOf(config, 'mme-stub').length > 0 ? 'eutran' : 'none');
  const first = nodeOf(config, 'pcscf', '--pcscf', choice.pcscf);
  const address = await addressFor(config, choice);
  const sip = {
    name: msisdn ?? 'phone',
    domain: config.domain,
    impi,
    impu: impus.find((impu) => impu === choice.id) ?? impus[0] ?? '',
    secret: await secretOf(subscribers, impi, config.domain),
    transport,
    autoAnswer: false,
    keepAlive: !lacks.includes('keep-alive'),
    subscribe: !lacks.includes('reg-event'),
    registerWaitMs: REGISTER_WAIT_MS,
  };

  if (access === 'none') {
    const forModem = {
      '--discovery': discovery,
      '--second-apn': secondApn,
      '--idle': choice.idle,
      '--mme': choice.mme,
    };
    const [unusable] = Object.entries(forModem).find(([, value]) => value) ?? [];
    if (unusable) throw new UserError(`${unusable} needs a PDN connection, and this phone has none`);
    const nodes = [first, ...nodesOf(config, 'pcscf').filter((node) => node !== first)];
    const pcscfs = nodes.map((node) => ({ address: node.address, port: configOfNode(config, node).sip.port }));
    const ue = await Ue.open({ ...sip, access: { address, pcscfs } });
    return { config, ue, close: () => ue.close() };
  }

  if (!imsi) throw new UserError(`${impi} has no IMSI to attach with: give --access none`);
  if (secondApn !== undefined && !(APN.test(secondApn) && secondApn.length <= 62))
    throw new UserError(`--second-apn: expected a name such as internet, got ${JSON.stringify(secondApn)}`);
  const capabilities = Object.fromEntries(
    Object.entries(MODEM_CAPABILITIES).map(([word, capability]) => [capability, !lacks.includes(word)]),
  );
  const mme = nodeOf(config, 'mme-stub', '--mme', choice.mme).address;
  const modem = { imsi, address, mme, access, discovery, secondApn, capabilities, attempts: NAS_ATTEMPTS };
  const handset = await Handset.open({ ...sip, modem, lab: config, preferred: choice.pcscf && first.address });
  return { config, ue: handset.ue, modem: handset.modem, close: () => handset.close() };
}

async function configOf(lab: RunningLab): Promise<LabConfig> {
  const hss = (await lab.status()).find(({ role, state }) => role === 'hss' && state === 'running');
  if (!hss) throw new UserError('this needs a running HSS');
  return resolveConfig(await lab.admin(hss.name).call<Settings>('GET', '/config'));
}

function nodeOf(config: LabConfig, role: Role, option: string, name: string | undefined): LabNode {
  const nodes = nodesOf(config, role);
  if (nodes.length === 0) throw new UserError(`the lab has no ${role}`);
  const node = nodes.find((each) => name === undefined || each.name === name);
  if (node) return node;
  throw new UserError(`${option}: expected ${nodes.map((each) => each.name).join(' or ')}, got ${name}`);
}

async function addressFor({ subnet }: LabConfig, { address: given, docker }: PhoneChoice): Promise<string> {
  const address = given ?? addressInSubnet(subnet, GATEWAY_HOST - Number(!docker));
  if (isIPv4(address) && address !== '0.0.0.0' && (await canBind(address))) return address;
  if (docker && given === undefined) {
    throw new UserError("Docker's networks are out of this machine's reach, as with Docker Desktop: use reims up");
  }
  throw new UserError(`--address: expected an IPv4 address of this machine, got ${address}`);
}

async function secretOf(subscribers: Subscribers, impi: string, domain: string): Promise<Secret> {
  for (const entry of await subscribers.export()) {
    if (isPsi(entry) || completeSubscriber(entry, domain).impi !== impi) continue;
    const { password, k, op, opc } = entry;
    if (password) return { password };
    if (k && opc) return { k, opc };
    if (k && op) return { k, op };
  }
  throw new UserError(`${impi} has just been removed`);
}
