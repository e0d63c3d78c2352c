import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { codeOf, explainBindError, UserError } from '@reims/runtime';
import { rangesInUse } from './docker/networks.ts';

export interface SubnetLease {
  readonly cidr: string;
  release(): void;
}

/** A subnet is held by listening here, so the kernel settles races and frees it when the holder ends. */
const LEASE_HOST = 1;
const LEASE_PORT = 9089;
const ATTEMPTS = 100;

/** A free 127.x.y.0/24, or with `docker` a free private /24, that no other caller on this machine gets meanwhile. */
export async function reserveSubnet({ docker = false } = {}): Promise<SubnetLease> {
  const used = docker ? await rangesInUse() : undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const middle = `${randomInt(64, 255)}.${randomInt(256)}`;
    const cidr = `${docker ? 10 : 127}.${middle}.0/24`;
    if (used?.check(`10.${middle}.0`)) continue;
    const server = createServer((socket) => socket.destroy()).unref();
    try {
      await once(server.listen(LEASE_PORT, `127.${middle}.${LEASE_HOST}`), 'listening');
      return { cidr, release: () => void server.close() };
    } catch (error) {
      if (codeOf(error) === 'EADDRNOTAVAIL') {
        throw new UserError('this machine has no spare loopback addresses: give a subnet that it has with --subnet');
      }
      if (codeOf(error) !== 'EADDRINUSE') throw explainBindError(error);
    }
  }
  throw new UserError(`found no free subnet in ${ATTEMPTS} tries: give one with --subnet`);
}
