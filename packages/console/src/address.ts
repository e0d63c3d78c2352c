import { isIPv6 } from 'node:net';
import { addressInSubnet, type LabConfig } from '@reims/runtime';

export const CONSOLE_HOST = 1;

/** Where the console listens. */
export function consoleAddress(config: LabConfig): { address: string; port: number; hostPort: string } {
  const { address = addressInSubnet(config.subnet, CONSOLE_HOST), port } = config.console;
  return { address, port, hostPort: `${isIPv6(address) ? `[${address}]` : address}:${port}` };
}
