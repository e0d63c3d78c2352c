import { isIP } from 'node:net';
import { type LabConfig, type LabNode, nodesOf, type Settings, UserError } from '@reims/runtime';

const FIRST_ACCESS_PORT = 5060;

/** Each P-CSCF with its port on the address that they share: 5060, 5062 and so on. TLS has the next one. */
export function accessPorts(config: LabConfig): { node: LabNode; port: number }[] {
  return nodesOf(config, 'pcscf').map((node, index) => ({ node, port: FIRST_ACCESS_PORT + 2 * index }));
}

/** The settings that open every P-CSCF, and any AGW, on one address of this machine. */
export function accessSettings(config: LabConfig, address: string): Settings {
  // The P-CSCF puts this address in Via and Record-Route, where a wildcard would lead nowhere.
  if (isIP(address) === 0 || /^[0.:]+$/.test(address)) {
    throw new UserError(`--access-address: expected the IP address at which UAs reach this machine, got ${address}`);
  }
  const nodes = accessPorts(config).map(({ node, port }) => [
    node.name,
    { access: { address, port, tlsPort: port + 1 } },
  ]);
  return { nodes: Object.fromEntries(nodes), agw: { accessAddress: address } };
}
