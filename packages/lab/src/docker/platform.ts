import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { addressInSubnet, adminToken, type LabNode, type Role, UserError } from '@reims/runtime';
import type Docker from 'dockerode';
import { httpTransport } from '../admin-client.ts';
import { adminAddressOf, ownNodes, type Platform, type PlatformOptions } from '../driver.ts';
import { Guard } from '../guard.ts';
import { NODE_FLAGS } from '../node-flags.js';
import { programPath } from '../programs.ts';
import { logFile } from '../state-dir.ts';
import { connectEngine, explainEngineError, IMAGE_PATHS, LABELS, logLimitsOf, removeLab } from './engine.ts';
import { ensureImage } from './image.ts';
import { GATEWAY_HOST } from './networks.ts';
import { NodeContainer } from './node-container.ts';

/** Runs each node in a container, on a network made for this lab. This process must be on the engine's machine. */
export async function dockerPlatform({ config, stateDir, onExit, onProgress }: PlatformOptions): Promise<Platform> {
  if (config.subnet.startsWith('127.')) {
    throw new UserError(`subnet: expected a private subnet for containers, such as 10.99.0.0/24, got ${config.subnet}`);
  }
  const docker = await connectEngine();
  const image = await ensureImage(docker, onProgress);
  const id = `reims-${randomBytes(4).toString('hex')}`;
  const token = adminToken(stateDir);
  const gateway = addressInSubnet(config.subnet, GATEWAY_HOST);
  const guard = new Guard([process.execPath, programPath('sweep')]);
  guard.watch([id]);
  const drivers = new Map<string, NodeContainer>();

  // The instances of the HSS share their SQLite file, as they do in a lab of processes.
  const mountsOf = (role: Role) =>
    role === 'hss' ? [{ Type: 'volume' as const, Source: id, Target: IMAGE_PATHS.state }] : [];
  const containerOf = ({ name, role, address }: LabNode): Docker.ContainerCreateOptions => ({
    name: `${id}-${name}`,
    Image: image,
    Entrypoint: ['node', ...NODE_FLAGS, `${IMAGE_PATHS.dist}/node.js`],
    Cmd: [name, IMAGE_PATHS.state],
    Env: [`REIMS_LAB=${JSON.stringify(config.document)}`, `REIMS_ADMIN_TOKEN=${token}`],
    Labels: { [LABELS.lab]: id, [LABELS.node]: name, [LABELS.role]: role, [LABELS.address]: address },
    HostConfig: {
      NetworkMode: id,
      CapDrop: ['ALL'],
      LogConfig: { Type: 'json-file', Config: logLimitsOf(config) },
      Mounts: mountsOf(role),
    },
    NetworkingConfig: { EndpointsConfig: { [id]: { IPAMConfig: { IPv4Address: address } } } },
  });

  async function close(): Promise<void> {
    const stopAndKeepLog = async ([name, driver]: [string, NodeContainer]) => {
      await driver.stop();
      writeFileSync(logFile(stateDir, name), await driver.log());
    };
    // A container that fails to stop, or has just ended by itself, is removed all the same.
    await Promise.allSettled([...drivers].map(stopAndKeepLog));
    await removeLab(docker, id);
    guard.dismiss();
  }

  try {
    const IPAM = { Driver: 'default', Config: [{ Subnet: config.subnet, Gateway: gateway }] };
    await docker.createNetwork({ Name: id, IPAM, Labels: { [LABELS.lab]: id } });
    await docker.createVolume({ Name: id, Labels: { [LABELS.lab]: id } });
    for (const node of ownNodes(config)) {
      const container = await docker.createContainer(containerOf(node));
      const admin = httpTransport({ ...adminAddressOf(config, node.name), token });
      drivers.set(node.name, new NodeContainer({ node, container, admin, timers: config.supervisor, onExit }));
    }
    if (!(await isLocal(gateway))) {
      throw new UserError("Docker's networks are out of this machine's reach, as with Docker Desktop: drop --docker");
    }
  } catch (error) {
    await close();
    explainEngineError(error);
  }
  return { drivers, ueAddress: () => gateway, close };
}

/** A bridge with no running container is not among the listed interfaces, but its address can be bound. */
async function isLocal(address: string): Promise<boolean> {
  const server = createServer();
  try {
    await once(server.listen(0, address), 'listening');
    return true;
  } catch {
    return false;
  } finally {
    server.close();
  }
}
