import { inspectMessage } from '@reims/diameter';
import { describeEpc, type EpcProtocol } from '@reims/epc';
import { APPLICATIONS } from '@reims/ims';
import type { LabConfig, TraceRecord } from '@reims/runtime';
import { parseMessage } from '@reims/sip';
import type { Account } from './accounts.ts';

/** Reads a lab's trace. `from` and `to` are node names, or else addresses. */
export class Wire {
  constructor(
    private readonly config: LabConfig,
    readonly records: () => readonly TraceRecord[],
  ) {}

  /** What goes over the wire from now on. */
  fromNow(): Wire {
    const seen = new Set(this.records());
    return new Wire(this.config, () => this.records().filter((record) => !seen.has(record)));
  }

  sip() {
    return this.messages('sip').map(({ bytes, ...ends }) => ({
      ...ends,
      message: parseMessage(bytes.toString('latin1')),
    }));
  }

  /** The Cx and Sh requests about an account, or all of them, each with its fields and its `answer` if one came. */
  diameter({ impi, impu, tel }: Partial<Account> = {}) {
    const all = this.messages('diameter').map(({ bytes, ...ends }) => ({
      ...ends,
      ...inspectMessage(bytes, APPLICATIONS),
    }));
    return all
      .filter(({ header }) => header.request && header.applicationId !== 0)
      .map(({ header: { endToEnd }, name, from, to, body }) => ({
        ...body,
        name,
        from,
        to,
        answer: all.find(({ header, to }) => !header.request && header.endToEnd === endToEnd && to === from)?.body,
      }))
      .filter(
        (each) => !impi || each.impi === impi || [each.impu, each.impus].flat().some((id) => id === impu || id === tel),
      );
  }

  /** The packet-core messages of one protocol, each with its `name` and its decoded content. */
  epc(protocol: EpcProtocol) {
    return this.messages(protocol).map(({ bytes, ...ends }) => {
      const { name, content } = describeEpc(protocol, bytes);
      return { ...content, ...ends, name };
    });
  }

  /** The type of each SAR about an account. */
  assignments(account: Account): string[] {
    return this.diameter(account).flatMap(({ name, type }) => (name === 'SAR' ? [type] : []));
  }

  private messages(protocol: string) {
    const nameOf = ({ address }) => this.config.nodes.find((node) => node.address === address)?.name ?? address;
    return this.records()
      .filter((record) => record.kind === 'message' && record.protocol === protocol)
      .sort((a, b) => a.time - b.time)
      .map(({ from, to, bytes }) => ({ from: nameOf(from), to: nameOf(to), bytes }));
  }
}
