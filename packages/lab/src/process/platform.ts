import { addressInSubnet } from '@reims/runtime';
import { ownNodes, type Platform, type PlatformOptions } from '../driver.ts';
import { Guard } from '../guard.ts';
import { NodeProcess } from './node-process.ts';

const FIRST_UE_HOST = 200;
const UE_HOSTS = 55;

/** Runs each node as a child of this process. */
export function processPlatform({ config, stateDir, onExit }: PlatformOptions): Platform {
  // A node ends by itself when its parent does, but a frozen one can't.
  const guard = new Guard(['kill', '-KILL']);
  const onPidChange = () => guard.watch([...drivers.values()].flatMap((driver) => driver.pid ?? []));
  const drivers = new Map<string, NodeProcess>();
  for (const node of ownNodes(config)) {
    drivers.set(node.name, new NodeProcess({ config, node, stateDir, onPidChange, onExit }));
  }
  return {
    drivers,
    ueAddress: (index) => addressInSubnet(config.subnet, FIRST_UE_HOST + (index % UE_HOSTS)),
    async close() {
      await Promise.all([...drivers.values()].map((driver) => driver.stop()));
      guard.dismiss();
    },
  };
}
