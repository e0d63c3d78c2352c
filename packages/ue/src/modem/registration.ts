import type { Air, Cell } from './air.ts';
import { ModemError } from './options.ts';

interface Assignment {
  readonly plmn: string;
  readonly area: number;
  readonly tmsi: number;
  readonly periodicSeconds?: number;
}

/** Being attached to one node. The periodic update is how the UE learns that the node has lost it. */
export class Registration implements Cell {
  readonly mme: string;
  readonly access: Cell['access'];
  readonly identity: Assignment;
  private timer?: NodeJS.Timeout;
  private ended = false;

  constructor(
    private readonly air: Air,
    cell: Cell,
    { plmn, area, tmsi, periodicSeconds }: Assignment,
  ) {
    this.mme = cell.mme;
    this.access = cell.access;
    this.identity = { plmn, area, tmsi, periodicSeconds };
    this.schedule();
  }

  /** A rejection reaches the modem like any other message. */
  async update(): Promise<void> {
    clearTimeout(this.timer);
    try {
      const request = { type: 'areaUpdateRequest', periodic: true, ...this.identity } as const;
      await this.air.request(this, request, 'areaUpdateAccept', 'areaUpdateReject');
    } catch (error) {
      if (!(error instanceof ModemError)) throw error;
    }
    this.schedule();
  }

  end(): void {
    this.ended = true;
    clearTimeout(this.timer);
  }

  private schedule(): void {
    const { periodicSeconds } = this.identity;
    clearTimeout(this.timer);
    if (periodicSeconds && !this.ended) this.timer = setTimeout(() => void this.update(), periodicSeconds * 1000);
  }
}
