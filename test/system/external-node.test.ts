import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { must, REIMS, ROOT, refusal, reims } from '../support/command.ts';
import { freeSubnet, reimsUp } from '../support/lab.ts';

const ID = 'scscf-restart-terminating';
const ONLY_HSS = { pcscf: 0, icscf: 0, scscf: 1, as: 0, pcrf: 0, 'pgw-stub': 0, 'mme-stub': 0 };

function writeLab(dir, settings) {
  const file = join(dir, 'lab.yaml');
  writeFileSync(file, JSON.stringify(settings));
  return file;
}

/** Runs the scenario with daemons of our own standing in for somebody else's, started and killed by a shell. */
async function runAgainst(roles, flags = '') {
  const dir = tempDir();
  const pid = `'${dir}'/"$REIMS_NODE".pid`;
  const externalOf = (role) => ({
    sipPort: 6060,
    sipTransport: 'udp',
    hostName: `${role}.own.test`,
    start: `'${process.execPath}' '${REIMS}' ${role} --name "$REIMS_NODE" --config '${dir}/own/lab.yaml' --state "$REIMS_STATE" ${flags} & echo $! >${pid}`,
    stop: `if [ -f ${pid} ]; then kill -s KILL "$(cat ${pid})"; rm ${pid}; fi`,
  });
  const nodes = Object.fromEntries(roles.map((role) => [`${role}1`, { external: externalOf(role) }]));
  const lab = {
    subnet: await freeSubnet(),
    counts: { pcscf: 1, icscf: 1, as: 0 },
    detector: { idleProbeMs: 1000, deadMs: 5000 },
    nodes,
  };
  await must(['mkdir', join(dir, 'own')]);
  const capabilities = { scscf1: { ...nodes.scscf1, capabilities: [9001] }, scscf2: { capabilities: [9002] } };
  writeLab(join(dir, 'own'), { ...lab, nodes: { ...nodes, ...capabilities } });
  const outcome = await reims('run', ID, '--config', writeLab(dir, lab), '--out', dir);
  const read = (name) => readFileSync(join(dir, ID, name), 'utf8');
  return { ...outcome, result: JSON.parse(read('result.json')), report: read('report.html') };
}

test('external nodes that restore pass, and what goes between them is listed as not checked', async () => {
  const { result, stdout, report } = await runAgainst(['icscf', 'scscf']);
  expect([result.verdict, result.failure, result.external]).toEqual(['passed', undefined, ['icscf1', 'scscf1']]);
  expect(result.steps.flatMap(({ unseen }) => unseen ?? [])).toEqual(['INVITE from icscf to scscf1']);
  for (const text of [stdout, report]) expect(text).toContain('between external nodes: INVITE from icscf to scscf1');
});

test('an external S-CSCF that does not restore is told the step and the clause that it missed', async () => {
  const { code, result, stdout, report } = await runAgainst(['scscf'], '--set restoration.scscf=false');
  expect(code).toBe(1);
  expect(result.failure).toMatchObject({ step: expect.stringMatching(/^Carol's call/), clause: 'TS 23.380 4.3.2' });
  expect(result.failure.seen[0]).toBe('icscf1 > scscf1: INVITE');
  expect(stdout).toMatch(/MISS {2}Carol's call.* \(TS 23\.380 4\.3\.2\)\n.*scscf1 > hss1: SAR/s);
  expect(report).toMatch(/Missed step: Carol.*TS 23\.380 4\.3\.2.*SAR \(UNREGISTERED_USER\)/s);
});

test('reims up leaves an external node alone, and its commands run as they are written', async () => {
  const dir = tempDir();
  const say = (word) => `echo '${word} $HOME' "$REIMS_NODE" >>'${dir}/said'`;
  const file = writeLab(dir, {
    counts: ONLY_HSS,
    nodes: {
      scscf1: { external: { start: say('start'), stop: say('stop'), thaw: 'echo it is stuck >&2; exit 3' } },
      hss1: { partition: { cut: say('cut'), heal: say('heal') } },
    },
  });
  const lab = await reimsUp(['--config', file]);
  const states = async () => (await lab.status()).map(({ name, state }) => `${name} ${state}`);
  expect(await states()).toEqual(['scscf1 external', 'hss1 running']);

  await lab.command('restart', 'scscf1');
  await lab.command('kill', 'scscf1');
  await lab.command('cut', 'hss1');
  expect(await states()).toEqual(['scscf1 down', 'hss1 cut']);
  expect(refusal(await lab.command('kill', 'hss1'))).toBe('hss1 is cut: heal it first');
  expect(refusal(await lab.command('freeze', 'scscf1'))).toMatch(/set nodes.scscf1.external.freeze$/);
  expect(refusal(await lab.command('thaw', 'scscf1'))).toBe(
    'nodes.scscf1.external.thaw failed (exit code 3): it is stuck',
  );
  lab.child.kill();
  await lab.done;
  expect(readFileSync(join(dir, 'said'), 'utf8')).toBe(
    ['stop $HOME scscf1', 'start $HOME scscf1', 'stop $HOME scscf1', 'cut $HOME hss1', 'heal $HOME hss1', ''].join(
      '\n',
    ),
  );
});

test('a command that does not end is ended at the time limit', async () => {
  const dir = tempDir();
  const file = writeLab(dir, { supervisor: { startMs: 100 }, nodes: { scscf1: { external: { start: 'sleep 600' } } } });
  expect(refusal(await reims('start', 'scscf1', '--config', file, '--state', dir))).toMatch(
    /had not ended after 100 ms/,
  );
});

test('reims compose prints the committed compose.yaml', async () => {
  expect(await must([process.execPath, REIMS, 'compose'], { cwd: ROOT })).toBe(
    readFileSync(join(ROOT, 'compose.yaml'), 'utf8'),
  );
});
