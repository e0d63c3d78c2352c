import {
  FORWARDING_INDICATION,
  type Forwarding,
  nextSequenceNumber,
  type PublicIdentity,
  parseForwarding,
  type ShClient,
  type ShData,
  type ShResult,
  writeForwarding,
  XmlError,
} from '@reims/ims';
import { ExpiryWheel, type LabConfig, type NodeContext } from '@reims/runtime';
import { detach } from '@reims/sip';
import { ShRefusal } from '../sh-refusal.ts';

const SELECTION = { reference: 'RepositoryData', serviceIndication: FORWARDING_INDICATION } as const;
/** Each lost race is another writer's success. */
const MAX_WRITE_ATTEMPTS = 16;

const itemOf = ({ repository }: ShData) => repository?.find((each) => each.serviceIndication === FORWARDING_INDICATION);

/** Each user's forwarding, as repository data in the HSS. A copy is kept for as long as the HSS reports changes. */
export class ForwardingStore {
  private readonly cache = new Map<PublicIdentity, Promise<Forwarding>>();
  /** Users whose "HSS Confirmed" flag is not set (TR 23.820 6.9). */
  private readonly unconfirmed = new Set<PublicIdentity>();
  private readonly expiry = new ExpiryWheel<PublicIdentity>((impu) => {
    this.cache.delete(impu);
    this.unconfirmed.delete(impu);
  });

  constructor(
    private readonly sh: ShClient,
    private readonly settings: LabConfig['as'],
    private readonly log: NodeContext['log'],
  ) {}

  get size(): number {
    return this.cache.size;
  }

  get(impu: PublicIdentity): Promise<Forwarding> {
    if (this.unconfirmed.has(impu)) return this.confirm(impu);
    return this.cache.get(impu) ?? this.subscribe(detach(impu));
  }

  /** TS 29.328 6.1.2: a write names the sequence number after the stored one, so that none is lost unseen. */
  async set(impu: PublicIdentity, forwarding: Forwarding): Promise<void> {
    const serviceData = writeForwarding(forwarding);
    for (let attempt = 1; ; attempt++) {
      const { result: found, data } = await this.sh.pull({ impu, ...SELECTION });
      if (found !== 'SUCCESS') throw new ShRefusal(found);
      const stored = itemOf(data);
      if (!stored && serviceData === undefined) return;
      const sequenceNumber = stored ? nextSequenceNumber(stored.sequenceNumber) : 0;
      // The HSS does not notify the writer, and any cached identity may be an alias of this one.
      const { result } = await this.sh
        .update({ impu, serviceIndication: FORWARDING_INDICATION, sequenceNumber, serviceData })
        .finally(() => this.distrust());
      if (result === 'SUCCESS') return;
      if (result !== 'ERROR_TRANSPARENT_DATA_OUT_OF_SYNC' || attempt === MAX_WRITE_ATTEMPTS)
        throw new ShRefusal(result);
    }
  }

  /** TS 29.328 6.1.4. A subscription ends with its data, or with its user. */
  notified(impu: PublicIdentity, data: ShData): ShResult {
    if (itemOf(data)?.serviceData === undefined) this.cache.delete(impu);
    else if (this.cache.has(impu)) this.cache.set(impu, Promise.resolve(this.read(impu, data)));
    return 'SUCCESS';
  }

  /** Drops every copy, when a change may have gone unreported. */
  distrust(): void {
    this.cache.clear();
  }

  /** TR 23.820 6.9 step 2: the HSS has lost every subscription. Nothing is sent until a user's data is needed. */
  reset(): void {
    for (const impu of this.cache.keys()) this.unconfirmed.add(impu);
    this.distrust();
  }

  stop(): void {
    this.expiry.stop();
  }

  /** Steps 3 to 6: the data is read again and, if there still is any, subscribed to again. */
  private async confirm(impu: PublicIdentity): Promise<Forwarding> {
    const { result, data } = await this.sh.pull({ impu, ...SELECTION });
    if (result !== 'SUCCESS') throw new ShRefusal(result);
    this.unconfirmed.delete(impu);
    return itemOf(data) ? this.get(impu) : {};
  }

  /** TS 29.328 6.1.3. Data that does not exist cannot be subscribed to, so its absence is not cached. */
  private subscribe(impu: PublicIdentity): Promise<Forwarding> {
    const expiry = new Date(Date.now() + 1000 * this.settings.subscriptionS);
    const drop = () => this.cache.get(impu) === loading && this.cache.delete(impu);
    const loading: Promise<Forwarding> = this.sh.subscribe({ impu, ...SELECTION, expiry }).then((answer) => {
      if (answer.result === 'ERROR_SUBS_DATA_ABSENT') {
        drop();
        return {};
      }
      if (answer.result !== 'SUCCESS') throw new ShRefusal(answer.result);
      // The wheel may be a second late, and the copy must go before the subscription does.
      this.expiry.set(impu, (answer.expiry ?? expiry).getTime() - 2000);
      return this.read(impu, answer.data);
    });
    loading.catch(drop);
    this.cache.set(impu, loading);
    return loading;
  }

  /** Any AS may write the data. What can't be read must not cost the user their calls. */
  private read(impu: PublicIdentity, data: ShData): Forwarding {
    const xml = itemOf(data)?.serviceData;
    try {
      return xml === undefined ? {} : parseForwarding(xml);
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      this.log.warn({ user: impu }, `the stored forwarding is ignored: ${error.message}`);
      return {};
    }
  }
}
