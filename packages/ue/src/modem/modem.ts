import { EventEmitter } from 'node:events';
import { type Datagram, encodePco, FIRST_EBI, IMSI, is3gpp, type PacketFilter, type Pco, readPco } from '@reims/epc';
import { Air, DEFAULT_RETRY_MS, type Received } from './air.ts';
import { Mobility } from './mobility.ts';
import {
  type DedicatedBearer,
  type ImsConnection,
  type ModemCapabilities,
  ModemError,
  type ModemEvents,
  type ModemOptions,
} from './options.ts';
import { canBind } from './own-address.ts';

interface Pdn {
  readonly ebi: number;
  readonly address: string;
  pcscfs: readonly string[];
}

const LAST_PTI = 254;

/** The packet side of a phone. Once attached, it gets its PDN connections back by itself, and says what has changed. */
export class Modem extends EventEmitter<ModemEvents> {
  connection?: ImsConnection;
  /** By their identity. */
  readonly bearers = new Map<number, DedicatedBearer>();
  /** The SIP side sets this to the entry of `pcscfs` that it registers through. Until then it is the first. */
  pcscfInUse?: string;
  private readonly mobility: Mobility;
  /** By APN. */
  private readonly pdns = new Map<string, Pdn>();
  private wantsService = false;
  private establishing?: Promise<ImsConnection>;
  private recovery?: NodeJS.Timeout;
  private pti = 0;
  private lastFrame?: number;
  /** Counts the times that service was given up, so that an attach under way can tell. */
  private stops = 0;

  private constructor(
    private readonly air: Air,
    private readonly options: ModemOptions,
  ) {
    super();
    this.mobility = new Mobility(air);
    air.onMessage = (message, mme) => this.receive(message, mme);
    air.onMedia = (datagram, ebi) => this.emit('media', datagram, ebi);
  }

  /** Switches the modem on. It sends nothing until `attach`. */
  static async open(options: ModemOptions): Promise<Modem> {
    if (!IMSI.test(options.imsi)) throw new ModemError('IMSI', `expected 6 to 15 digits, got "${options.imsi}"`);
    return new Modem(await Air.open(options), options);
  }

  get idle(): boolean {
    return this.mobility.idle;
  }

  /** Attaches, opens the PDN connections and discovers the P-CSCFs. Rejects with a ModemError that names the cause. */
  async attach(): Promise<ImsConnection> {
    const connection = await this.establish();
    this.wantsService = true;
    return connection;
  }

  async detach(): Promise<void> {
    const cell = this.mobility.camped;
    this.stop('the UE detached');
    if (cell) await this.air.request(cell, { type: 'detachRequest', ...cell.identity }, 'detachAccept');
  }

  goIdle(): Promise<void> {
    return this.mobility.goIdle();
  }

  /** Leaves idle mode, as a phone does when it has something to send. */
  wake(): Promise<void> {
    return this.mobility.wake();
  }

  /** Makes the periodic update now. If the network has lost the UE, `lost` and `connected` follow. */
  checkIn(): Promise<void> {
    return this.mobility.cell.update();
  }

  /** Goes idle, and registers at a second node on the other radio access, where it then listens. */
  activateIsr(mme: string): Promise<void> {
    return this.mobility.activateIsr(mme);
  }

  /** With ISR, listens on the other radio access, and tells nobody. */
  reselectCell(): void {
    this.mobility.reselectCell();
  }

  /** Gets the P-CSCFs anew, where DHCP gives them (TS 23.380 5.3 step 3). The one in use goes last. */
  async discover(): Promise<ImsConnection> {
    const { discovery = 'pco', epc } = this.options;
    const pdn = this.pdns.get(epc.imsApn);
    if (!pdn) throw new ModemError('P-CSCF discovery', 'no PDN connection');
    if (discovery !== 'pco') {
      await this.mobility.wake();
      pdn.pcscfs = await this.air.askDhcp(this.mobility.cell, discovery === 'dhcpv4' ? 4 : 6, pdn);
    }
    const { address } = pdn;
    const localAddress = this.connection?.localAddress ?? ((await canBind(address)) ? address : this.options.address);
    if (this.pdns.get(epc.imsApn) !== pdn) throw new ModemError('P-CSCF discovery', 'the PDN connection was lost');
    return this.reorder(pdn, localAddress);
  }

  /** Sends on the dedicated bearer whose filters fit, or else on the default one. With no connection it is lost. */
  sendMedia(datagram: Datagram): void {
    const { destination, destinationPort, sourcePort } = datagram;
    const fits = ({
      direction,
      remoteAddress = destination,
      remotePort = destinationPort,
      localPort = sourcePort,
    }: PacketFilter) =>
      direction !== 'downlink' &&
      remoteAddress === destination &&
      remotePort === destinationPort &&
      localPort === sourcePort;
    const bearer =
      [...this.bearers.values()].find(({ tft }) => tft.some(fits)) ?? this.pdns.get(this.options.epc.imsApn);
    if (bearer && this.mobility.camped) this.air.sendMedia(this.mobility.camped, bearer.ebi, datagram);
  }

  /** Makes a round trip to the PGW over the default bearer. Rejects with a ModemError if none can be made. */
  async reachGateway(): Promise<void> {
    const pdn = this.pdns.get(this.options.epc.imsApn);
    if (!pdn) throw new ModemError('reaching the PGW', 'no PDN connection');
    await this.mobility.wake();
    await this.air.askDhcp(this.mobility.cell, 4, pdn);
  }

  /** Switches off without a word to the network. */
  close(): Promise<void> {
    this.stop('the modem was switched off');
    return this.air.close();
  }

  private reorder(pdn: Pdn, localAddress: string): ImsConnection {
    const pcscfs = pdn.pcscfs.toSorted((a, b) => Number(a === this.pcscfInUse) - Number(b === this.pcscfInUse));
    this.pcscfInUse = pcscfs[0];
    this.connection = { address: pdn.address, localAddress, pcscfs };
    return this.connection;
  }

  private can(capability: keyof ModemCapabilities): boolean {
    return this.options.capabilities?.[capability] ?? true;
  }

  private establish(): Promise<ImsConnection> {
    this.establishing ??= this.fillGaps().finally(() => {
      this.establishing = undefined;
    });
    return this.establishing;
  }

  /** Goes round again if the network takes something away meanwhile. */
  private async fillGaps(): Promise<ImsConnection> {
    const { mme, access = 'eutran', imsi, epc, secondApn } = this.options;
    for (const { stops } = this; stops === this.stops; ) {
      if (!this.mobility.camped) await this.mobility.attach({ mme, access }, imsi);
      else if (!this.pdns.has(epc.imsApn)) await this.activate(epc.imsApn, FIRST_EBI, this.imsOptions());
      else if (!this.connection) this.emit('connected', await this.discover());
      else if (secondApn && !this.pdns.has(secondApn)) await this.activate(secondApn, FIRST_EBI + 1);
      else return this.connection;
    }
    throw new ModemError('attaching', 'given up');
  }

  private imsOptions(): Buffer {
    const wantsPcscfs = (this.options.discovery ?? 'pco') === 'pco';
    return encodePco({
      wantsPcscfs,
      imsSignalling: true,
      reselection: this.can('pcoUpdate') && this.can('reselection'),
    });
  }

  private async activate(apn: string, nsapi: number, pco?: Buffer): Promise<void> {
    await this.mobility.wake();
    const { cell } = this.mobility;
    this.pti = (this.pti % LAST_PTI) + 1;
    const request = { type: 'pdnRequest', ebi: cell.access === 'utran' ? nsapi : 0, pti: this.pti, apn, pco } as const;
    const accept = await this.air.request(cell, request, 'pdnAccept', 'pdnReject', 'serviceReject');
    const { ebi = nsapi, address } = accept;
    if (cell.access !== 'utran') this.air.send(cell, { type: 'pdnComplete', ebi });
    this.pdns.set(apn, { ebi, address, pcscfs: readPco(accept.pco).pcscfs ?? [] });
  }

  private receive(message: Received, mme: string): void {
    const cell = this.mobility.camped;
    const { ebi = 0, frame } = message;
    const repeated = frame !== undefined && frame === this.lastFrame;
    this.lastFrame = frame ?? this.lastFrame;
    if (message.type === 'areaUpdateReject' || message.type === 'serviceReject') {
      if (this.mobility.isRegisteredAt(mme)) this.detached('the network has lost the UE', true);
    } else if (message.type === 'detachRequest' && (!cell || cell.mme === mme)) {
      this.air.send({ mme, access: message.access }, { type: 'detachAccept' });
      const reattach = message.detachType === 'reattachRequired';
      if (cell && !reattach && is3gpp(cell.access)) this.stop('detached for good');
      else if (cell) this.detached(reattach ? 'detached, re-attach required' : 'detached', reattach);
    } else if (cell?.mme !== mme) {
      return;
    } else if (message.type === 'paging' && message.tmsi === cell.identity.tmsi && this.can('paging')) {
      this.emit('paged');
      this.mobility.idle = true;
      this.inBackground(this.mobility.wake());
    } else if (message.type === 'modifyRequest') {
      this.air.send(cell, { type: 'modifyAccept', ebi });
      if (repeated) return;
      const bearer = this.bearers.get(ebi);
      if (bearer && 'tft' in message)
        this.bearers.set(ebi, { ebi, qos: message.qos ?? bearer.qos, tft: message.tft ?? bearer.tft });
      this.inBackground(this.onNewOptions(ebi, readPco(message.pco)));
    } else if (message.type === 'deactivateRequest') {
      this.air.send(cell, { type: 'deactivateAccept', ebi });
      if (!repeated) this.deactivated(ebi, message.cause);
    } else if (message.type === 'dedicatedRequest') {
      const able = this.can('dedicatedBearers');
      this.air.send(
        cell,
        able ? { type: 'dedicatedAccept', ebi } : { type: 'dedicatedReject', ebi, cause: 'rejected' },
      );
      if (able) this.addBearer({ ebi, qos: message.qos, tft: message.tft });
    }
  }

  /** TS 23.380 5.1.2 step 13, 5.2.2 steps 14 and 15, and 5.4.3.2 step 10. */
  private async onNewOptions(ebi: number, { pcscfs, pcscfFailure }: Pco): Promise<void> {
    const pdn = this.pdns.get(this.options.epc.imsApn);
    if (pdn?.ebi !== ebi || !this.connection) return;
    if (pcscfs && this.can('pcoUpdate')) {
      pdn.pcscfs = pcscfs;
      if (this.can('reselection') || !pcscfs.includes(this.pcscfInUse ?? '')) {
        this.emit('pcscfsChanged', this.reorder(pdn, this.connection.localAddress));
      }
    } else if (pcscfFailure && this.can('failureIndication')) {
      this.emit('pcscfFailed');
      this.emit('pcscfsChanged', await this.discover());
    }
  }

  private addBearer(bearer: DedicatedBearer): void {
    if (this.bearers.has(bearer.ebi)) return;
    this.bearers.set(bearer.ebi, bearer);
    this.emit('bearerAdded', bearer);
  }

  private removeBearer(ebi: number): void {
    const bearer = this.bearers.get(ebi);
    if (bearer && this.bearers.delete(ebi)) this.emit('bearerRemoved', bearer);
  }

  private deactivated(ebi: number, cause: string | number): void {
    this.removeBearer(ebi);
    const [apn] = [...this.pdns].find(([, pdn]) => pdn.ebi === ebi) ?? [];
    if (apn === undefined) return;
    this.pdns.delete(apn);
    if (apn === this.options.epc.imsApn) this.loseConnection(`deactivated: ${cause}`);
    this.recover(cause === 'reactivationRequested');
  }

  private detached(cause: string, atOnce: boolean): void {
    this.mobility.reset();
    this.pdns.clear();
    this.air.abandon();
    this.loseConnection(cause);
    this.recover(atOnce);
  }

  private stop(cause: string): void {
    this.wantsService = false;
    this.stops++;
    clearTimeout(this.recovery);
    this.detached(cause, false);
  }

  private loseConnection(cause: string): void {
    this.air.abandonDhcp();
    for (const ebi of this.bearers.keys()) this.removeBearer(ebi);
    if (!this.connection) return;
    this.connection = undefined;
    this.emit('lost', cause);
  }

  /** A UE that was not asked to come back still does (TS 23.380 5.5.2, note 5), after a pause that spreads a crowd. */
  private recover(atOnce: boolean): void {
    if (!this.wantsService || !this.can('reactivation')) return;
    const pauseMs = atOnce ? 0 : Math.random() * (this.options.retryMs ?? DEFAULT_RETRY_MS);
    clearTimeout(this.recovery);
    this.recovery = setTimeout(() => {
      this.establish().catch((error: Error) => {
        if (!this.wantsService) return;
        this.emit('retrying', error);
        if (!(error instanceof ModemError && error.reason === 'notAllowed')) this.recover(false);
      });
    }, pauseMs);
  }

  /** A request that fails here needs no handling: the network asks again, or its rejection detaches the UE. */
  private inBackground(procedure: Promise<void>): void {
    procedure.catch((error) => {
      if (!(error instanceof ModemError)) throw error;
    });
  }
}
