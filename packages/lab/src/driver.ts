import { configOfNode, type LabConfig, type LabNode, nodeNamed, type Role, UserError } from '@reims/runtime';

/** `external`: the user's own node, which is taken to be running. `cut`: behind a partition. */
export type NodeState = 'starting' | 'running' | 'frozen' | 'down' | 'external' | 'cut';

export interface NodeStatus {
  readonly name: string;
  readonly role: Role;
  readonly address: string;
  readonly state: NodeState;
  readonly pid: number | null;
}

export const NODE_ACTIONS = ['kill', 'start', 'restart', 'freeze', 'thaw', 'cut', 'heal'] as const;
export type NodeAction = (typeof NODE_ACTIONS)[number];

/** One node as a process or as a container. Each step is asked for only in a state where it makes sense. */
export interface NodeDriver {
  /** Its user may stop and start it too, so each step is taken whatever the state. */
  readonly external?: boolean;
  status(): Promise<NodeStatus>;
  /** Returns once the node listens. */
  start(): Promise<void>;
  /** Returns once the node is gone. */
  kill(): Promise<void>;
  freeze(): Promise<void>;
  thaw(): Promise<void>;
}

export interface PlatformOptions {
  readonly config: LabConfig;
  readonly stateDir: string;
  /** A node ended unasked, after it had started. */
  readonly onExit: (name: string, cause: string) => void;
  readonly onProgress?: (text: string) => void;
}

export function adminAddressOf(config: LabConfig, name: string): { address: string; port: number } {
  const node = nodeNamed(config, name);
  if (node.external) throw new UserError(`${name} is external, and this needs the admin API of a reims node`);
  return { address: node.address, port: configOfNode(config, node).adminPort };
}

/** The nodes that reims itself runs. */
export const ownNodes = (config: LabConfig): LabNode[] => config.nodes.filter(({ external }) => !external);

/** Where the nodes of one lab run. */
export interface Platform {
  readonly drivers: ReadonlyMap<string, NodeDriver>;
  ueAddress(index: number): string;
  /** Stops every node, and removes what was made for them. */
  close(): Promise<void>;
}

/** What a supervised node tells its parent, once. */
export type StartReport = { readonly listening: true } | { readonly error: string };
