import { createHash } from 'node:crypto';
import type { Access as AccessType, EpcWireMessage } from '@reims/epc';
import { configOfNode, type LabConfig, nodesOf, traceTime } from '@reims/runtime';
import type { Endpoint } from '@reims/sip';
import { Modem } from './modem/modem.ts';
import { type ImsConnection, ModemError, type ModemOptions } from './modem/options.ts';
import type { Access, UeOptions } from './options.ts';
import type { Binding } from './registration.ts';
import { MediaPath } from './speech.ts';
import { Ue } from './ue.ts';

/** TS 24.229 7.2A.4. The lab has no cells to name. */
const NETWORK_INFO: Record<AccessType, string> = {
  eutran: '3GPP-E-UTRAN-FDD',
  utran: '3GPP-UTRAN-FDD',
  s2a: 'IEEE-802.11',
  s2b: 'IEEE-802.11',
  s2c: 'IEEE-802.11',
};

export interface HandsetOptions extends Omit<UeOptions, 'access'> {
  readonly modem: Omit<ModemOptions, 'epc' | 'trace'>;
  /** Gives the ports, and stands in for DNS where DHCP names the P-CSCFs. */
  readonly lab: LabConfig;
  /** The address of the P-CSCF to pick from the first list, if it is there. */
  readonly preferred?: string;
  /** During a call it sends an RTP packet this often, over its bearers. Default: it sends none. */
  readonly rtpMs?: number;
  /** SIP does not cross the PGW here. With this, it hears an INVITE only if its default bearer still leads there. */
  readonly needsBearer?: boolean;
}

/** A whole phone: a UE that gets its address and its P-CSCFs from a modem, and follows every change of them. */
export class Handset {
  private preferred: string | undefined;

  /** Switches it on. Nothing is sent until `attach` or `register`. */
  static async open(options: HandsetOptions): Promise<Handset> {
    const { name, trace, lab, impi } = options;
    const traceSent = (message: EpcWireMessage) => {
      if (message.direction === 'sent') trace?.({ ...message, kind: 'message', node: name, time: traceTime() });
    };
    const modem = await Modem.open({ ...options.modem, epc: lab.epc, trace: trace && traceSent });
    try {
      const instance = options.instance ?? instanceOf(`${name} ${impi}`);
      const ue = await Ue.open({ ...options, instance, access: { address: options.modem.address, pcscfs: [] } });
      return new Handset(modem, ue, options);
    } catch (error) {
      await modem.close();
      throw error;
    }
  }

  private constructor(
    readonly modem: Modem,
    readonly ue: Ue,
    private readonly options: HandsetOptions,
  ) {
    this.preferred = options.preferred;
    const follow = (connection: ImsConnection) => ue.useAccess(this.accessOf(connection));
    modem.on('connected', follow).on('pcscfsChanged', follow);
    modem.on('lost', (cause) => ue.loseAccess(`its PDN connection is gone (${cause})`));
    ue.on('registered', ({ flow }) => {
      this.preferred = undefined;
      modem.pcscfInUse = modem.connection?.pcscfs.find((entry) => this.locate(entry).address === flow.address);
    });
  }

  /** Attaches, if it has not, and registers. From then on each trigger makes it register again by itself. */
  async register(): Promise<Binding> {
    await this.modem.attach();
    return this.ue.register();
  }

  /** Goes silent without a word to the network. */
  async close(): Promise<void> {
    await Promise.all([this.ue.close(), this.modem.close()]);
  }

  private accessOf(connection: ImsConnection): Access {
    const { modem } = this;
    const { rtpMs, needsBearer } = this.options;
    const carries = async () => (await modem.reachGateway().then(() => true, leftToModem)) ?? false;
    const isPreferred = ({ address }: Endpoint) => Number(address === this.preferred);
    return {
      address: connection.localAddress,
      pcscfs: connection.pcscfs.map((entry) => this.locate(entry)).sort((a, b) => isPreferred(b) - isPreferred(a)),
      networkInfo: NETWORK_INFO[this.options.modem.access ?? 'eutran'],
      media: rtpMs === undefined ? undefined : new MediaPath(modem, connection.address, rtpMs),
      carries: needsBearer ? carries : undefined,
      wake: () => modem.wake().catch(leftToModem),
      rediscover: () => modem.discover().then((found) => this.accessOf(found), leftToModem),
    };
  }

  private locate(entry: string): Endpoint {
    const { lab } = this.options;
    const node = nodesOf(lab, 'pcscf').find(({ address, fqdn }) => entry === address || entry === fqdn);
    return { address: node?.address ?? entry, port: (node ? configOfNode(lab, node) : lab).sip.port };
  }
}

/** The modem gets its service back by itself, and says so. */
function leftToModem(error: unknown): undefined {
  if (!(error instanceof ModemError)) throw error;
}

/** RFC 5626 4.1: the same after each restart. A version 8 UUID (RFC 9562). */
function instanceOf(device: string): string {
  const hex = createHash('sha256').update(device).digest('hex');
  return `urn:uuid:${hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5')}`;
}
