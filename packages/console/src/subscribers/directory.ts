import {
  completeSubscriber,
  defaultIdentities,
  isPsi,
  parseEntry,
  readSubscriberFile,
  type Subscriber,
  SubscriberError,
} from '@reims/ims';
import { AdminRefusal, Subscribers } from '@reims/lab';
import { decodeText, HttpError, UserError } from '@reims/runtime';
import { maskText } from '@reims/scenarios';
import { z } from 'zod';
import { type Context, part } from '../context.ts';
import { pcscfsOf, type SubscriberPage, type SubscriberView } from './views.ts';

const text = (about: string) => z.string().max(256).optional().describe(about);

/** The formats are checked where those of a file are. */
export const subscriberChange = z.strictObject({
  msisdn: text('Digits. Empty for none'),
  impu: z.array(z.string()).max(60).optional().describe('Public identities beside the default ones'),
  password: text('For SIP Digest. It replaces any key'),
  k: text('For AKA, in hexadecimal. It replaces any password'),
  op: text('With k'),
  opc: text('With k, in place of op'),
  amf: text('With k'),
});
export const newSubscriber = subscriberChange.extend({ imsi: text('Digits'), impi: text('Default: IMSI@DOMAIN') });
export type NewSubscriber = z.output<typeof newSubscriber>;

function asUserError<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof SubscriberError ? new UserError(error.message) : error;
  }
}

const withoutEmpty = (fields: object) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== ''));

function checked(fields: object): Subscriber {
  const entry = asUserError(() => parseEntry(withoutEmpty(fields), (field) => field || 'the subscriber'));
  if (isPsi(entry)) throw new UserError('expected a subscriber, got a PSI');
  return entry;
}

/** Only the HSS's own word says that an identity is free. */
function unlessUnknown(error: unknown): undefined {
  if (!(error instanceof AdminRefusal && error.status === 404)) throw error;
}

/** Restoration data is what a UA has sent, and its URIs may hold passwords. */
const masked = <Data>(data: Data): Data =>
  JSON.parse(JSON.stringify(data, (_, value) => (typeof value === 'string' ? maskText(value) : value)));

/** The subscribers as a page may see them. Secrets pass through here on their way to the HSS, and never back. */
export class Directory {
  readonly hss: Subscribers;

  constructor(private readonly context: Context) {
    const { lab, monitor } = context;
    this.hss = new Subscribers({ ...lab, status: () => monitor.fresh().then(lab.status) });
  }

  async search(typed: string, limit: number, after?: string): Promise<SubscriberPage> {
    const wanted = /^[\d\s()+-]+$/.test(typed) ? typed.replace(/\D/g, '') : typed.trim();
    const { subscribers, next } = await this.hss.search(wanted, limit, after);
    const rows = subscribers.map(async (row) => {
      // It may have been removed meanwhile.
      const detail = row.state === 'registered' ? await this.hss.show(row.impi).catch(() => undefined) : undefined;
      return { ...row, pcscfs: detail ? pcscfsOf(this.context.config, detail) : [] };
    });
    return { subscribers: await Promise.all(rows), next };
  }

  async show(id: string): Promise<SubscriberView> {
    const [detail, { impu = [], sets }] = await Promise.all([this.hss.show(id), this.hss.entry(id)]);
    return {
      ...detail,
      sets: detail.sets.map((set) => ({ ...set, restoration: masked(set.restoration) })),
      pcscfs: pcscfsOf(this.context.config, detail),
      ownImpus: sets ? null : impu,
    };
  }

  /** An import would replace whoever has the same identity, which is not what somebody who adds one means. */
  async add(fields: NewSubscriber): Promise<SubscriberView> {
    const entry = checked(fields);
    const { impi } = completeSubscriber(entry, this.context.config.domain);
    for (const id of [impi, entry.imsi, entry.msisdn]) await this.refuseTaken(id);
    await this.hss.import([entry]);
    return this.show(impi);
  }

  /** What the change does not name stays as it is, and so does a secret that it leaves empty. */
  async edit(id: string, { msisdn, impu, ...secrets }: z.output<typeof subscriberChange>): Promise<SubscriberView> {
    const held = await this.hss.entry(id, { only: true });
    const { impi } = completeSubscriber(held, this.context.config.domain);
    const { password, k, op, opc } = secrets;
    const entry = checked({
      ...held,
      ...(password && { k: '', op: '', opc: '', amf: '', sqn: undefined }),
      ...(k && { password: '' }),
      ...((op || opc) && { op: '', opc: '' }),
      ...withoutEmpty(secrets),
      msisdn: msisdn ?? held.msisdn,
      impu: impu ? (impu.length > 0 ? impu : undefined) : held.impu,
    });
    if (entry.msisdn !== held.msisdn) {
      this.refuseNumberInSets(held);
      await this.refuseTaken(entry.msisdn);
    }
    await this.hss.import([entry]);
    return this.show(impi);
  }

  import(file: Buffer) {
    return this.hss.import(asUserError(() => readSubscriberFile(decodeText(file, 'the file'))));
  }

  /** Sets that are spelt out don't follow the MSISDN, so calls would still go by the old number. */
  private refuseNumberInSets({ msisdn, sets = [] }: Subscriber): void {
    const uris = defaultIdentities({ msisdn }, this.context.config.domain);
    if (sets.some(({ identities }) => identities.some(({ uri }) => uris.includes(uri))))
      throw new HttpError(
        409,
        `msisdn: +${msisdn} is also in this subscriber's sets: to change both, export and import`,
      );
  }

  private async refuseTaken(id: string | undefined): Promise<void> {
    const holder = id && (await this.hss.show(id).catch(unlessUnknown));
    if (holder) throw new HttpError(409, `${id} belongs to a subscriber already: edit that one, or remove it first`);
  }
}

export const directoryOf = part((context) => new Directory(context));
