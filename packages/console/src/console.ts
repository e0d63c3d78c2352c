import { setMaxListeners } from 'node:events';
import { adminAddressOf, ownNodes } from '@reims/lab';
import { adminToken, codeOf, explainBindError, type LabConfig, sharedToken, UserError } from '@reims/runtime';
import { consoleAddress } from './address.ts';
import { Audience } from './audience.ts';
import type { Context } from './context.ts';
import { ConsoleServer } from './http/server.ts';
import { Gate } from './http/token.ts';
import type { LabAccess } from './lab/access.ts';
import { Faults } from './lab/faults.ts';
import { Monitor } from './lab/monitor.ts';
import { EAGER_PARTS, ROUTES } from './routes.ts';

const OTHER_PORT = 'choose another port with --set console.port=N';

export interface ConsoleOptions {
  readonly config: LabConfig;
  readonly stateDir: string;
  readonly access: LabAccess;
}

export interface RunningConsole {
  readonly url: string;
  /** Tells the user where it is. */
  readonly announcement: string;
  /** Settles if the lab is known to be gone for good. */
  readonly labEnded: Promise<void>;
  close(): Promise<void>;
}

/** Returns once the console listens. */
export async function startConsole({ config, stateDir, access }: ConsoleOptions): Promise<RunningConsole> {
  const { address, port, hostPort: where } = consoleAddress(config);
  const rival = ownNodes(config).find(
    (node) => node.address === address && adminAddressOf(config, node.name).port === port,
  );
  if (rival) throw new UserError(`${where} is the admin API of ${rival.name}: ${OTHER_PORT}`);
  const token = sharedToken() ?? adminToken(stateDir);
  const endpointOf = (node: string) => ({ ...adminAddressOf(config, node), token });
  const closer = new AbortController();
  const closing = closer.signal;
  setMaxListeners(0, closing);
  const closeSteps: (() => unknown)[] = [];
  const audience = new Audience(config.console.lingerMs);
  const faults = new Faults();
  const monitor = new Monitor({ config, access, audience, faults, endpointOf, closing });
  const context: Context = {
    config,
    stateDir,
    monitor,
    faults,
    audience,
    closing,
    endpointOf,
    onClose: (step) => void closeSteps.push(step),
    lab: {
      status: async () => monitor.view().nodes,
      act: (action, node) => monitor.act(action, node),
      admin: (node) => monitor.admin(node),
    },
  };

  const gate = new Gate({ address, stateDir, inContainer: access.kind === 'compose' });
  const server = new ConsoleServer(context, Object.values(ROUTES).flat(), gate);
  await server.listen(address, port).catch((error) => {
    if (codeOf(error) !== 'EADDRINUSE') throw explainBindError(error);
    throw new UserError(`${where} is taken: stop what listens there, or ${OTHER_PORT}`);
  });
  for (const start of EAGER_PARTS) start(context);

  const url = `http://${where}/`;
  return {
    url,
    announcement: `Open the console: ${process.env.REIMS_CONSOLE_URL || url}${gate.required ? `\n  ${gate.advice}` : ''}`,
    labEnded: monitor.start(),
    async close() {
      closer.abort();
      await Promise.allSettled([server.close(), ...closeSteps.map(async (step) => step())]);
    },
  };
}
