import type { Air, Cell } from './air.ts';
import { ModemError } from './options.ts';
import { Registration } from './registration.ts';

/** Where the UE is attached, and whether it is idle. */
export class Mobility {
  /** The node that the UE listens to. */
  camped?: Registration;
  idle = false;
  /** With ISR, the node on the other radio access. */
  private other?: Registration;
  private waking?: Promise<void>;

  constructor(private readonly air: Air) {}

  get cell(): Registration {
    if (!this.camped) throw new ModemError('the modem', 'not attached');
    return this.camped;
  }

  isRegisteredAt(mme: string): boolean {
    return this.camped?.mme === mme || this.other?.mme === mme;
  }

  async attach(cell: Cell, imsi: string): Promise<void> {
    const accept = await this.air.request(cell, { type: 'attachRequest', imsi }, 'attachAccept', 'attachReject');
    this.air.send(cell, { type: 'attachComplete' });
    this.camped = new Registration(this.air, cell, accept);
  }

  async goIdle(): Promise<void> {
    if (this.idle) return;
    await this.air.request(this.cell, { type: 'idleRequest' }, 'connectionRelease', 'serviceReject');
    this.idle = true;
  }

  async wake(): Promise<void> {
    if (!this.idle) return;
    this.waking ??= this.requestService().finally(() => {
      this.waking = undefined;
    });
    return this.waking;
  }

  async activateIsr(mme: string): Promise<void> {
    await this.goIdle();
    const old = this.cell;
    const cell = { mme, access: old.access === 'eutran' ? 'utran' : 'eutran' } as const;
    const request = { type: 'areaUpdateRequest', periodic: false, ...old.identity } as const;
    const accept = await this.air.request(cell, request, 'areaUpdateAccept', 'areaUpdateReject');
    this.other?.end();
    this.other = old;
    this.camped = new Registration(this.air, cell, accept);
  }

  reselectCell(): void {
    if (!this.other) throw new ModemError('changing radio access', 'ISR is not active');
    [this.camped, this.other] = [this.other, this.camped];
  }

  /** Forgets the registrations, and tells nobody. */
  reset(): void {
    this.camped?.end();
    this.other?.end();
    this.camped = this.other = undefined;
    this.idle = false;
  }

  private async requestService(): Promise<void> {
    // The node that hears the UE takes it over.
    this.other?.end();
    this.other = undefined;
    const { cell } = this;
    await this.air.request(
      cell,
      { type: 'serviceRequest', tmsi: cell.identity.tmsi },
      'serviceAccept',
      'serviceReject',
    );
    this.idle = false;
  }
}
