import { nodeNamed } from '@reims/runtime';
import { expect, test } from 'vitest';
import { ALICE, AUDIO, connectPcscf, media, PATIENT, until } from '../../packages/pcrf/test/harness.ts';
import { launchUntilEnd, ROOT } from '../support/command.ts';
import { labOf } from './policy-lab.ts';

test('the example PCEF opens a Gx session, is given a rule and closes the session, and can run again', async () => {
  const address = '127.0.0.1';
  const lab = await labOf(['pcrf1'], {
    ...PATIENT,
    diameter: { watchdogMs: 200, peers: [{ host: 'pcef.example', address, nodes: ['pcrf'] }] },
  });
  const sessions = () => lab.admin('pcrf1').call('GET', `/sessions/${ALICE.imsi}`);
  const pcscf = await connectPcscf(lab.peersConfig);

  for (const run of [1, 2]) {
    const pcrf = nodeNamed(lab.config, 'pcrf1').address;
    const pcef = launchUntilEnd([process.execPath, `${ROOT}examples/pcef.cjs`, pcrf, address]);
    await pcef.printed(/session open: QCI_5/);
    expect(await sessions()).toMatchObject([{ address: ALICE.address, apn: 'ims', peer: 'pcef.example' }]);
    expect(await pcscf.session().authorise(media(AUDIO))).toBe('SUCCESS');
    await pcef.printed(/RAR .*"QCI_1"/);

    pcef.child.kill('SIGINT');
    expect(await pcef.done).toMatchObject({ code: 0, stdout: expect.stringContaining('session closed') });
    expect(await sessions()).toEqual([]);
    await until(() => expect(pcscf.events).toHaveLength(run));
  }
});
