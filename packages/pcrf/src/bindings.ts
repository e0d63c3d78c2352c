import { ipToBytes } from '@reims/diameter';
import type { IpCanSession } from './ip-can-session.ts';

type Query = Pick<IpCanSession, 'address' | 'ipv6Prefix' | 'ipDomain' | 'imsi' | 'apn'>;

/** TS 23.003 9.1: case does not count, and neither does an operator identifier at the end. */
export const networkIdentifier = (apn: string): string => apn.toLowerCase().replace(/\.mnc\d+\.mcc\d+\.gprs$/, '');

/** A UE has a whole /64 (TS 23.401 5.3.1.2.2). */
function addressKeys({ address, ipv6Prefix }: Query): string[] {
  const keys = address === undefined ? [] : [address];
  if (ipv6Prefix !== undefined) keys.push(ipToBytes(ipv6Prefix.replace(/\/.*/, '')).toString('hex', 0, 8));
  return keys;
}

const userKeys = ({ imsi, apn }: Query): string[] =>
  imsi === undefined || apn === undefined ? [] : [`${imsi} ${networkIdentifier(apn)}`];

const agree = (one?: string, other?: string) => one === undefined || other === undefined || one === other;

/** Session binding (TS 29.213 5.2). */
export class Bindings {
  readonly all = new Set<IpCanSession>();
  private readonly index = new Map<string, IpCanSession[]>();

  /** An address has one holder within a domain, so an earlier session with it is over. */
  add(session: IpCanSession): void {
    for (const old of this.under(addressKeys(session))) if (old.ipDomain === session.ipDomain) old.end();
    this.all.add(session);
    for (const key of [...addressKeys(session), ...userKeys(session)]) {
      this.index.set(key, [...this.under([key]), session]);
    }
  }

  delete(session: IpCanSession): void {
    this.all.delete(session);
    for (const key of [...addressKeys(session), ...userKeys(session)]) {
      const rest = this.under([key]).filter((other) => other !== session);
      if (rest.length > 0) this.index.set(key, rest);
      else this.index.delete(key);
    }
  }

  /** Nothing, if the address is in use in several domains and the query does not tell them apart. */
  byAddress(query: Query): IpCanSession | undefined {
    const [first, ...others] = this.under(addressKeys(query)).filter(
      ({ ipDomain, imsi }) => agree(ipDomain, query.ipDomain) && agree(imsi, query.imsi),
    );
    return others.every((other) => other === first) ? first : undefined;
  }

  /** The newest, if there are several. */
  byUser(query: Query): IpCanSession | undefined {
    return this.under(userKeys(query)).at(-1);
  }

  private under(keys: string[]): IpCanSession[] {
    return keys.flatMap((key) => this.index.get(key) ?? []);
  }
}
