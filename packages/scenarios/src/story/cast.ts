import { randomBytes } from 'node:crypto';
import { defaultIdentities, type EntryInput, type SubscriberInput } from '@reims/ims';
import { GATEWAY_HOST, type Lab } from '@reims/lab';
import { addressInSubnet, configOfNode, nodeNamed, nodesOf, type TraceRecord, UserError } from '@reims/runtime';
import type { Behaviour, ModemCapabilities, ModemOptions, Secret, UeOptions } from '@reims/ue';
import type { Guest } from '../timeline.ts';
import type { Journal } from './journal.ts';
import { DNS_PORT, serveZone, type Zone } from './name-server.ts';
import { Peer } from './peer.ts';
import { type Device, Phone } from './phone.ts';

export interface PhoneOptions extends Behaviour {
  /** Default: `digest`. */
  readonly auth?: 'digest' | 'aka';
  /** The S-CSCF that the I-CSCF picks while it is alive. It is asked for as an optional capability. */
  readonly scscf?: string;
  /** The P-CSCFs that the phone knows, in order. Default: all. One with a modem picks the first from its first list. */
  readonly pcscfs?: readonly string[];
  /** More of the subscriber's record, such as `criteria`, `impu` or `sets`. */
  readonly subscriber?: Partial<SubscriberInput>;
  /** The public identity to register. Default: `sip:+MSISDN@DOMAIN`. */
  readonly impu?: string;
  /** Another device on this phone's subscription and private identity, in place of a new subscriber. */
  readonly sameAs?: Phone;
  /** Gives it a modem, which attaches by this access. The options below need one. */
  readonly access?: ModemOptions['access'];
  /** Default: the first. */
  readonly mme?: string;
  readonly discovery?: ModemOptions['discovery'];
  readonly lacks?: readonly (keyof ModemCapabilities)[];
  /** Such as `internet`, so that the IMS PDN connection is not its last. */
  readonly secondApn?: string;
  /** During a call it sends an RTP packet this often. */
  readonly rtpMs?: number;
  /** It hears an INVITE only while its default bearer leads to a PGW. */
  readonly needsBearer?: boolean;
  /** It goes idle after each `register`. */
  readonly idle?: boolean;
  /** Default: that of its subscriber. Give it where that has several private identities. */
  readonly imsi?: string;
}

/** The last address left to UAs, which is also this machine's own on a container network. */
export const PEER_HOST = GATEWAY_HOST;

function numbersOf(number: number, subscriber: PhoneOptions['subscriber']) {
  const digits = String(number).padStart(4, '0');
  return { imsi: subscriber?.imsi ?? `00101000001${digits}`, msisdn: subscriber?.msisdn ?? `1555001${digits}` };
}

/** The phones and peers of one story. */
export class Cast {
  readonly guests: Guest[] = [];
  private closed = false;
  private readonly closers: (() => Promise<void>)[] = [];
  private phones = 0;
  private readonly trace = (record: TraceRecord) => this.lab.trace.add(record);

  constructor(
    private readonly lab: Lab,
    private readonly journal: Journal,
  ) {}

  async phone(name: string, options: PhoneOptions = {}): Promise<Phone> {
    const { lab, journal, trace } = this;
    const { auth, scscf, pcscfs, subscriber, impu, sameAs, access: _, ...behaviour } = options;
    const index = this.phones++;
    const account = sameAs?.options ?? (await this.subscribe(index + 1, options));
    const known = pcscfs?.map((each) => nodeNamed(lab.config, each)) ?? nodesOf(lab.config, 'pcscf');
    const access = {
      address: lab.ueAddress(index),
      pcscfs: known.map((node) => ({ address: node.address, port: configOfNode(lab.config, node).sip.port })),
    };
    const adopt = (device: Device) => {
      this.guests.push({ name, role: 'ue', address: access.address, port: device.ue.port });
      this.closeAtEnd(() => device.close());
    };
    const { domain, nodes } = lab.config;
    const home = { journal, nodes, adopt };
    const sip = {
      ...behaviour,
      impi: account.impi,
      impu: impu ?? account.impu,
      secret: account.secret,
      name,
      domain,
      trace,
    };
    if (!options.access) return Phone.open(home, { ...sip, access });
    const imsi = options.imsi ?? sameAs?.imsi ?? numbersOf(index + 1, subscriber).imsi;
    const modem = this.modemOf(options, imsi, access.address);
    return Phone.open(home, { ...sip, modem, lab: lab.config, preferred: pcscfs && known[0]?.address });
  }

  async peer(name: string): Promise<Peer> {
    const { lab, journal, trace } = this;
    const address = addressInSubnet(lab.config.subnet, PEER_HOST);
    const peer = await Peer.open(name, { journal, config: lab.config, address, trace });
    this.guests.push({ name, role: 'peer', address, port: peer.listener.port });
    this.closeAtEnd(() => peer.stop());
    return peer;
  }

  async nameServer(zone: Zone): Promise<void> {
    const guest = {
      name: 'dns',
      role: 'peer',
      address: addressInSubnet(this.lab.config.subnet, PEER_HOST),
      port: DNS_PORT,
    };
    this.closeAtEnd(await serveZone(guest.name, guest, zone, this.trace));
    this.guests.push(guest);
  }

  async provision(...entries: EntryInput[]): Promise<void> {
    const [hss] = nodesOf(this.lab.config, 'hss');
    if (!hss) throw new UserError('the lab has no HSS to hold its subscribers');
    await this.lab.admin(hss.name).call('POST', '/subscribers', entries);
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.closers.map((close) => close()));
  }

  /** A story that was interrupted may still be opening something, which would keep the process alive. */
  private closeAtEnd(close: () => Promise<void>): void {
    if (this.closed) void close();
    else this.closers.push(close);
  }

  private modemOf({ access, mme, discovery, secondApn, lacks = [] }: PhoneOptions, imsi: string, address: string) {
    const { config } = this.lab;
    const node = mme === undefined ? nodesOf(config, 'mme-stub')[0] : nodeNamed(config, mme);
    if (!node) throw new UserError('the lab has no MME for a phone to attach to');
    const capabilities = Object.fromEntries(lacks.map((capability) => [capability, false]));
    return { imsi, address, mme: node.address, access, discovery, secondApn, capabilities };
  }

  private async subscribe(
    number: number,
    { auth, scscf, subscriber }: PhoneOptions,
  ): Promise<Pick<UeOptions, 'impi' | 'impu' | 'secret'>> {
    const { config } = this.lab;
    const numbers = numbersOf(number, subscriber);
    const random = () => randomBytes(16).toString('hex');
    const secret = (auth === 'aka' ? { k: random(), opc: random() } : { password: random() }) satisfies Secret;
    const capabilities =
      scscf === undefined ? undefined : { optional: nodeNamed(config, scscf).capabilities.slice(-1) };
    await this.provision({ ...numbers, ...secret, capabilities, ...subscriber });
    const [impu = ''] = defaultIdentities(numbers, config.domain);
    return { impi: subscriber?.impi ?? `${numbers.imsi}@${config.domain}`, impu, secret };
  }
}
