import { codeOf, type LabConfig, messageOf, UserError } from '@reims/runtime';
import type Docker from 'dockerode';

/** Every container and network of a lab carries the lab's id, and a container also says which node it is. */
export const LABELS = { lab: 'reims.lab', node: 'reims.node', role: 'reims.role', address: 'reims.address' } as const;

/** The id of the lab in compose.yaml. */
export const COMPOSE_LAB = 'compose';

/** Where docker/Dockerfile puts things. */
export const IMAGE_PATHS = { dist: '/app/dist', labFile: '/app/lab.yaml', state: '/state', shared: '/shared' } as const;

/** The options with which the engine rotates a container's log as the lab does a process's. */
export const logLimitsOf = ({ supervisor }: LabConfig) => ({
  'max-size': `${supervisor.maxLogBytes}`,
  'max-file': '2',
});

export const ofLab = (id: string) => ({ label: [`${LABELS.lab}=${id}`] });

export async function connectEngine(): Promise<Docker> {
  // It takes longer to load than all the rest of a command.
  const { default: Engine } = await import('dockerode');
  try {
    const docker = new Engine();
    await docker.ping();
    return docker;
  } catch (error) {
    const advice = codeOf(error) === 'EACCES' ? 'join the docker group' : 'start it, or set DOCKER_HOST';
    throw new UserError(`cannot reach Docker (${messageOf(error)}): ${advice}`);
  }
}

/** Shows a refusal by the engine as one line. */
export function explainEngineError(error: unknown): never {
  if (!(error instanceof Error && 'statusCode' in error)) throw error;
  throw new UserError(`Docker: ${error.message.replace(/^\(HTTP code \d+\)[^-]*- /, '').trim()}`);
}

/** The text of a container's output, which the engine sends in frames: a stream, three zeros, a length, the bytes. */
export function unframe(frames: Buffer): string {
  const parts: Buffer[] = [];
  for (let at = 0; at + 8 <= frames.length; at += 8 + frames.readUInt32BE(at + 4)) {
    parts.push(frames.subarray(at + 8, at + 8 + frames.readUInt32BE(at + 4)));
  }
  return Buffer.concat(parts).toString();
}

/** Removes a lab's containers and its network. */
export async function removeLab(docker: Docker, id: string): Promise<void> {
  const containers = await docker.listContainers({ all: true, filters: ofLab(id) });
  await Promise.all(containers.map(({ Id }) => docker.getContainer(Id).remove({ force: true, v: true })));
  for (const { Id } of await docker.listNetworks({ filters: ofLab(id) })) await docker.getNetwork(Id).remove();
  for (const { Name } of (await docker.listVolumes({ filters: ofLab(id) })).Volumes ?? [])
    await docker.getVolume(Name).remove();
}
