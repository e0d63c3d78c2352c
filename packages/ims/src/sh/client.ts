import type { DiameterNode, RequestOptions } from '@reims/diameter';
import type { PublicIdentity } from '../identity.ts';
import { SH_RSR } from '../reset.ts';
import { XmlError } from '../xml.ts';
import { type DataReference, type IdentitySet, PNR, PUR, type ShResult, SNR, UDR } from './commands.ts';
import { parseShData, type RepositoryData, type ShData, writeShData } from './sh-data.ts';

/** One piece of a user's data. */
export interface ShSelection {
  readonly impu: PublicIdentity;
  readonly reference: DataReference;
  /** For RepositoryData. */
  readonly serviceIndication?: string;
  /** For InitialFilterCriteria: the application server whose criteria are wanted. */
  readonly serverName?: string;
  /** For IMSPublicIdentity. */
  readonly identitySet?: IdentitySet;
}

export interface ShAnswer {
  readonly result: ShResult;
  /** Empty if the answer held none. */
  readonly data: ShData;
}

const select = ({ impu, reference, serviceIndication, serverName, identitySet }: ShSelection) => ({
  user: { impu },
  references: [reference],
  serviceIndications: serviceIndication === undefined ? [] : [serviceIndication],
  serverName,
  identitySets: identitySet === undefined ? [] : [identitySet],
});

const read = ({ result, userData }: { result: ShResult; userData?: string }): ShAnswer => ({
  result,
  data: userData ? parseShData(userData) : {},
});

/** An application server's end of Sh. Each call resolves to the answer, whatever its result, and rejects if there is none. */
export class ShClient {
  constructor(private readonly node: DiameterNode) {}

  async pull(selection: ShSelection, options?: RequestOptions): Promise<ShAnswer> {
    return read(await this.node.request(UDR, select(selection), options));
  }

  async update(
    { impu, ...data }: RepositoryData & { readonly impu: PublicIdentity },
    options?: RequestOptions,
  ): Promise<ShAnswer> {
    const userData = writeShData({ repository: [data] });
    return read(await this.node.request(PUR, { user: { impu }, reference: 'RepositoryData', userData }, options));
  }

  /** The answer holds the data as it is now. Repository data must exist before it can be subscribed to. */
  async subscribe(
    selection: ShSelection & { readonly expiry?: Date },
    options?: RequestOptions,
  ): Promise<ShAnswer & { readonly expiry: Date | undefined }> {
    const answer = await this.node.request(
      SNR,
      { ...select(selection), type: 'SUBSCRIBE', sendData: 'USER_DATA_REQUESTED', expiry: selection.expiry },
      options,
    );
    return { ...read(answer), expiry: answer.expiry };
  }

  async unsubscribe(selection: ShSelection, options?: RequestOptions): Promise<ShAnswer> {
    return read(await this.node.request(SNR, { ...select(selection), type: 'UNSUBSCRIBE' }, options));
  }

  onReset(handler: () => void): void {
    this.node.handle(SH_RSR, () => {
      handler();
      return { result: 'SUCCESS' };
    });
  }

  /** `impu` is the identity that the subscription named. */
  onNotification(
    handler: (notification: { impu: PublicIdentity; data: ShData }) => ShResult | Promise<ShResult>,
  ): void {
    this.node.handle(PNR, async ({ user: { impu }, userData }) => {
      if (impu === undefined) return { result: 'ERROR_USER_UNKNOWN' };
      try {
        return { result: await handler({ impu, data: parseShData(userData) }) };
      } catch (error) {
        if (!(error instanceof XmlError)) throw error;
        return { result: 'ERROR_USER_DATA_NOT_RECOGNIZED', errorMessage: error.message };
      }
    });
  }
}
