import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { adminClient, connectPeer, labConfig } from '../../packages/hss/test/harness.ts';
import { afterTest, tempDir } from './clean-up.ts';
import { launchUntilEnd, REIMS } from './command.ts';
import { freeSubnet } from './lab.ts';

/** `reims hss` alone. Each `start` runs a new process on the same state. */
export async function hssProcess() {
  const stateDir = tempDir();
  const config = labConfig({ subnet: await freeSubnet(), logLevel: 'info', detector: { deadMs: 30_000 } });
  const file = join(stateDir, 'lab.yaml');
  writeFileSync(file, stringify(config.document));
  return {
    admin: adminClient(config, stateDir),
    async start() {
      const running = launchUntilEnd([
        process.execPath,
        REIMS,
        'hss',
        '--config',
        file,
        '--name',
        'hss1',
        '--state',
        stateDir,
      ]);
      await running.printed(/hss listening/);
      return running;
    },
    async connect(name: string) {
      const peer = await connectPeer(config, name);
      afterTest(() => peer.node.stop());
      return peer;
    },
  };
}
