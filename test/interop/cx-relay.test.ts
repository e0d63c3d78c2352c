import { expect, test } from 'vitest';
import { must, ROOT } from '../support/command.ts';

test('with freeDiameterd as the only Diameter peer of the CSCFs and the HSS, SIPp registers and calls', async () => {
  // Whatever is left in the PID namespace ends with it.
  const unshare = ['unshare', '--net', '--pid', '--fork', '--kill-child'];
  const program = [process.execPath, '--import', 'tsx', 'test/support/relayed-lab.ts'];
  // freeDiameterd needs an address outside 127/8.
  const setUp = 'ip link set lo up && ip address add 192.0.2.1/32 dev lo && exec "$@"';
  const command = [...unshare, 'sh', '-c', setUp, 'sh', ...program];
  expect(JSON.parse(await must(command, { cwd: ROOT, timeout: 240_000, killSignal: 'SIGKILL' }))).toMatchObject({
    peers: ['relay'],
    registered: 20,
    completed: 10,
    deregistration: { sent: 1, confirmed: 1 },
    reset: { told: { length: 2 }, untold: [] },
    afterReset: 5,
  });
});
