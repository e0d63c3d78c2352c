import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { ipv4FromNumber, ipv4ToNumber } from '@reims/epc';
import { codeOf, type NodeContext, UserError } from '@reims/runtime';

/** Hands out addresses in rotation from a random start, so that one is not soon used again, even after a restart. */
export class Pool {
  private readonly taken: Set<string>;
  private next: number;

  constructor(
    private readonly size: number,
    private readonly addressAt: (index: number) => string,
    reserved: readonly string[],
  ) {
    this.taken = new Set(reserved);
    this.next = randomInt(size);
  }

  take(): string | undefined {
    for (let tried = 0; tried < this.size; tried++) {
      const address = this.addressAt(this.next);
      this.next = (this.next + 1) % this.size;
      if (this.taken.has(address)) continue;
      this.taken.add(address);
      return address;
    }
    return undefined;
  }

  giveBack(address: string): void {
    this.taken.delete(address);
  }
}

/** No lab gives these host numbers to its nodes or leaves them to its users, whatever its subnet. */
const FIRST_HOST = 100;
const HOSTS = 100;
const LOOPBACK_BLOCKS = 254;
/** A block is held by binding this port on its first address, so the kernel frees it when the holder ends. */
const CLAIM_PORT = 9088;

export async function openPool(node: NodeContext): Promise<Pool> {
  const { config, self } = node;
  const reserved = config.nodes.map((each) => each.address);
  const own = ipv4ToNumber(self.address);
  const block =
    config.pgw.pool === undefined && self.address.startsWith('127.') ? await claimBlock(node, own) : undefined;
  if (block !== undefined) {
    node.log.info(`UEs get addresses from 127.${block}.0.0/16`);
    return new Pool(256 * HOSTS, (n) => `127.${block}.${Math.floor(n / HOSTS)}.${FIRST_HOST + (n % HOSTS)}`, reserved);
  }
  // Shared address space (RFC 6598), with a block for each PGW of the lab.
  const [network = '', bits] = (config.pgw.pool ?? `100.${64 + (own % 64)}.0.0/16`).split('/');
  const size = 2 ** (32 - Number(bits));
  const first = Math.floor(ipv4ToNumber(network) / size) * size + 1;
  return new Pool(size - 2, (n) => ipv4FromNumber(first + n), reserved);
}

/** The second octet of a loopback block that no other PGW holds. Nothing, where such addresses can't be bound. */
async function claimBlock(node: NodeContext, seed: number): Promise<number | undefined> {
  for (let tried = 0; tried < LOOPBACK_BLOCKS; tried++) {
    const block = 1 + ((seed + tried) % LOOPBACK_BLOCKS);
    const socket = createSocket('udp4');
    try {
      await once(socket.bind(CLAIM_PORT, `127.${block}.0.${FIRST_HOST}`), 'listening');
      node.onStop(() => once(socket.close(), 'close'));
      return block;
    } catch (error) {
      socket.close();
      if (codeOf(error) !== 'EADDRINUSE') return undefined;
    }
  }
  throw new UserError(`other PGWs on this machine hold all ${LOOPBACK_BLOCKS} loopback blocks: set pgw.pool`);
}
