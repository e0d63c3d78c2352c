import type { SrvRecord } from 'node:dns';
import { lookup, Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { SipUri } from '../syntax/uri.ts';
import type { Hop, Transport } from './flow.ts';

export const SIP_PORT = 5060;
export const SIPS_PORT = 5061;

/** The most hops tried for one request. */
const MAX_HOPS = 16;
const NAPTR_SERVICES: Record<string, Transport> = { 'SIP+D2U': 'udp', 'SIP+D2T': 'tcp' };

export type Family = 4 | 6;

export interface LocatorOptions {
  /** Hosts that need no DNS. An entry gives the port and transport that a URI leaves open. */
  readonly hosts?: ReadonlyMap<string, Hop>;
  /** Empty: the system's resolver, and its hosts file. */
  readonly dnsServers?: readonly string[];
  /** Queries to servers on loopback leave from here, if it is on loopback too. The system would pick 127.0.0.1. */
  readonly ownAddress?: string;
}

/** RFC 3263: from a URI to the hops to try, in order. */
export class Locator {
  private readonly resolver = new Resolver({ timeout: 2000, tries: 2 });

  constructor(private readonly options: LocatorOptions) {
    const { dnsServers = [], ownAddress = '' } = options;
    if (dnsServers.length === 0) return;
    this.resolver.setServers(dnsServers);
    if ([ownAddress, ...dnsServers].every((each) => each.startsWith('127.'))) this.resolver.setLocalAddress(ownAddress);
  }

  /**
   * Answers at once when DNS is not needed. No hop is found for TLS or SCTP.
   * @param families Those that we listen on, the preferred one first.
   * @param isLarge Whether the request is too big for UDP (RFC 3261 18.1.1), so TCP is tried first where nothing chose.
   */
  locate(uri: SipUri, families: readonly Family[], isLarge: () => boolean): Hop[] | Promise<Hop[]> {
    const transport = uri.params.get('transport')?.toLowerCase();
    if (uri.scheme === 'sips' || (transport !== undefined && transport !== 'udp' && transport !== 'tcp')) return [];
    const host =
      uri.params
        .get('maddr')
        ?.replace(/^\[|\]$/g, '')
        .toLowerCase() || uri.host;
    const known = this.options.hosts?.get(host);
    if (known)
      return [{ transport: transport ?? known.transport, address: known.address, port: uri.port ?? known.port }];

    const large = transport === undefined && isLarge();
    const transports: Transport[] = transport ? [transport] : large ? ['tcp', 'udp'] : ['udp'];
    const port = uri.port ?? SIP_PORT;
    const direct = (address: string): Hop[] => transports.map((each) => ({ transport: each, address, port }));
    if (isIP(host)) return direct(host);
    return (async () => {
      const served = uri.port === undefined ? await this.byService(host, transport, families, large) : undefined;
      return (served ?? (await this.addresses(host, families)).flatMap(direct)).slice(0, MAX_HOPS);
    })();
  }

  close(): void {
    this.resolver.cancel();
  }

  /** Undefined if the domain has no SRV record. */
  private async byService(host: string, given: Transport | undefined, families: readonly Family[], large: boolean) {
    let services = given ? [] : await this.naptrServices(host);
    if (services.length === 0) {
      const transports: Transport[] = given ? [given] : ['udp', 'tcp'];
      services = transports.map((transport) => ({ transport, name: `_sip._${transport}.${host}` }));
    }
    if (large) services.sort((a, b) => Number(a.transport === 'udp') - Number(b.transport === 'udp'));
    const answers = await Promise.all(services.map(({ name }) => this.resolver.resolveSrv(name).catch(() => [])));
    if (answers.every((records) => records.length === 0)) return undefined;
    const targets = services.flatMap(({ transport }, at) =>
      orderSrv(answers[at] ?? []).map(({ name, port }) => ({ transport, name, port })),
    );
    const hops = targets
      .filter(({ name, port }) => name !== '' && port !== 0)
      .slice(0, MAX_HOPS)
      .map(async ({ transport, name, port }) =>
        (await this.addresses(name, families)).map((address): Hop => ({ transport, address, port })),
      );
    return (await Promise.all(hops)).flat();
  }

  private async naptrServices(host: string): Promise<{ transport: Transport; name: string }[]> {
    const records = await this.resolver.resolveNaptr(host).catch(() => []);
    return records
      .sort((a, b) => a.order - b.order || a.preference - b.preference)
      .flatMap(({ flags, service, replacement }) => {
        const transport = NAPTR_SERVICES[service.toUpperCase()];
        return transport && flags.toLowerCase() === 's' ? [{ transport, name: replacement }] : [];
      });
  }

  private async addresses(host: string, families: readonly Family[]): Promise<string[]> {
    const known = this.options.hosts?.get(host);
    if (known) return [known.address];
    const found = families.map((family) =>
      this.options.dnsServers?.length
        ? this.resolver[`resolve${family}`](host)
        : lookup(host, { family, all: true }).then((entries) => entries.map((entry) => entry.address)),
    );
    return (await Promise.all(found.map((addresses) => addresses.catch(() => [])))).flat();
  }
}

/** RFC 2782: by priority, then at random in proportion to weight. */
export function orderSrv(records: readonly SrvRecord[]): SrvRecord[] {
  return records
    .map((record) => ({ record, draw: -Math.log(1 - Math.random()) / (record.weight || 0.001) }))
    .sort((a, b) => a.record.priority - b.record.priority || a.draw - b.draw)
    .map(({ record }) => record);
}
