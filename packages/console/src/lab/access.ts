import { accessSync, constants } from 'node:fs';
import { connectComposeLab, connectSpreadLab, type NodeAction, type SupervisedLab } from '@reims/lab';
import { codeOf, type LabConfig } from '@reims/runtime';

/** How the console gets at the processes of a lab. Their admin APIs it reaches by itself. */
export interface LabAccess {
  readonly kind: 'supervised' | 'compose' | 'spread';
  /** Whether `act` can do this. */
  can(action: NodeAction, node: string): boolean;
  act(action: NodeAction, node: string): Promise<void>;
  /** What the user can type instead. */
  commandFor?(action: NodeAction, node: string): string | undefined;
  /** Only a supervisor knows what becomes of its nodes. Elsewhere the console has to find out. */
  readonly follow?: SupervisedLab['follow'];
}

/** The lab of `reims up`. */
export function supervisedAccess({ act, follow }: SupervisedLab): LabAccess {
  return { kind: 'supervised', can: () => true, act, follow };
}

const DOCKER_SOCKET = '/var/run/docker.sock';
const COMPOSE_VERBS: Partial<Record<NodeAction, string>> = {
  kill: 'kill',
  start: 'start',
  restart: 'restart -t 0',
  freeze: 'pause',
  thaw: 'unpause',
};

function mayUseSocket(): boolean {
  try {
    accessSync(DOCKER_SOCKET, constants.W_OK);
    return true;
  } catch (error) {
    if (codeOf(error) !== 'ENOENT')
      console.error(`Warning: no permission to use ${DOCKER_SOCKET}: set REIMS_DOCKER_GID to the number of its group.`);
    return false;
  }
}

/** The Compose lab, from one of its containers. Only the override file gives that the Docker socket. */
export function composeAccess(): LabAccess {
  const hasSocket = mayUseSocket();
  return {
    kind: 'compose',
    can: (action) => hasSocket && action in COMPOSE_VERBS,
    // Found anew each time, since Compose may have replaced a container.
    act: async (action, node) => (await connectComposeLab()).act(action, node),
    commandFor: (action, node) => COMPOSE_VERBS[action] && `docker compose ${COMPOSE_VERBS[action]} ${node}`,
  };
}

/** Nodes that were started one by one. Only what the lab file has a command for can be done to them. */
export function spreadAccess(config: LabConfig, stateDir: string): LabAccess {
  const isExternal = (name: string) => config.nodes.some((node) => node.name === name && node.external);
  return {
    kind: 'spread',
    can: (action, node) => action === 'cut' || action === 'heal' || isExternal(node),
    act: connectSpreadLab(config, stateDir).act,
  };
}
