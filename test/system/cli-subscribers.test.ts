import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveConfig } from '@reims/runtime';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cleanUps, tempDir } from '../support/clean-up.ts';
import { refusal } from '../support/command.ts';
import { only, reimsUp } from '../support/lab.ts';

const { domain } = resolveConfig();
const KEY = '000102030405060708090a0b0c0d0e0f';

const { defer, run } = cleanUps();
let lab: Awaited<ReturnType<typeof reimsUp>>;
beforeAll(async () => {
  lab = await reimsUp(only('hss1'), { defer });
});
afterAll(run);

const subscribers = (...words: string[]) => lab.command('subscribers', ...words);
const list = () => lab.json('subscribers', 'list');

function file(content: string | Buffer) {
  const path = join(tempDir(), 'users.csv');
  writeFileSync(path, content);
  return path;
}

test('demo subscribers of both kinds are there from the start', async () => {
  const all = await list();
  expect(new Set(all.map(({ auth }) => auth))).toEqual(new Set(['digest', 'aka']));
  expect(all[0]).toMatchObject({
    impi: `001010000000001@${domain}`,
    impus: [`sip:+15550000001@${domain}`, 'tel:+15550000001', `sip:001010000000001@${domain}`],
    state: 'not-registered',
    scscf: null,
  });
});

test('add keeps digits as typed, show finds the subscriber by any identity, and remove removes it', async () => {
  const added = await subscribers('add', '--imsi', '001019999900001', '--msisdn', '+4915550001', '--password', '007');
  expect(added).toMatchObject({ code: 0, stdout: '001019999900001 added\n' });
  expect((await subscribers('export')).stdout).toContain('\n001019999900001,4915550001,007,');
  for (const id of ['001019999900001', 'tel:+4915550001', `001019999900001@${domain}`]) {
    expect(await lab.json('subscribers', 'show', id)).toMatchObject({ imsi: '001019999900001', auth: 'digest' });
  }
  expect((await subscribers('deregister', '001019999900001')).stdout).toBe(`001019999900001@${domain} de-registered\n`);
  expect((await subscribers('remove', '001019999900001')).stdout).toBe(`001019999900001@${domain} removed\n`);
  expect(refusal(await subscribers('show', '001019999900001'))).toContain('001019999900001');
});

test('reauthenticate names a subscriber who is not registered', async () => {
  expect(refusal(await subscribers('reauthenticate', '001010000000001'))).toBe(
    `001010000000001@${domain} is not registered`,
  );
});

test('add names the option that is wrong', async () => {
  const outcome = await subscribers('add', '--imsi', '001019999900002', '--k', KEY, '--opc', 'abc');
  expect(refusal(outcome)).toBe('--opc: expected 32 hexadecimal digits');
});

test('no listing shows a secret', async () => {
  await subscribers('import', file(`imsi,password,k,opc\n001019999900003,hunter2,,\n001019999900004,,${KEY},${KEY}\n`));
  for (const words of [['list'], ['show', '001019999900003'], ['show', '001019999900004']]) {
    for (const format of [[], ['--json']]) {
      const { stdout } = await subscribers(...words, ...format);
      expect(stdout).toContain('00101999990000');
      expect(stdout).not.toMatch(new RegExp(`hunter2|${KEY}`));
    }
  }
});

test('an old srsRAN file does not lower an SQN, and a YAML export imports unchanged', async () => {
  const row = (sqn) => file(`ue,mil,001019999900006,${KEY},opc,${KEY},8000,${sqn},7,dynamic`);
  for (const sqn of ['000000001000', '000000000020']) expect((await subscribers('import', row(sqn))).code).toBe(0);
  const { stdout: yaml } = await subscribers('export', '--format', 'yaml');
  expect(yaml).toContain('sqn: 4096');
  expect((await subscribers('import', file(yaml))).stdout).toMatch(/^0 added/);
  expect((await subscribers('export', '--format', 'yaml')).stdout).toBe(yaml);
});

test('a large UTF-16 file is imported, listed in full, and exported in a form that imports unchanged', async () => {
  const before = (await list()).length;
  const rows = Array.from(
    { length: 12_000 },
    (_, n) => `0010188${String(n).padStart(8, '0')},${49_000_000 + n},pä${n}`,
  );
  const users = file(Buffer.from(`\ufeffimsi,msisdn,password\r\n${rows.join('\r\n')}`, 'utf16le'));
  const { stdout, stderr } = await subscribers('import', users);
  expect(stdout).toBe('12000 added, 0 updated\n');
  expect(stderr).toMatch(/^checked 10000 of 12000\nstoring 12000 in the HSS/);
  expect(await list()).toHaveLength(before + 12_000);

  const copy = join(tempDir(), 'copy.csv');
  await subscribers('export', copy);
  expect(statSync(copy).mode & 0o777).toBe(0o600);
  expect(readFileSync(copy, 'utf8')).toContain(rows.at(-1));
  expect((await subscribers('import', copy)).stdout).toBe(`0 added, ${before + 12_000} updated\n`);
  expect((await subscribers('export')).stdout).toBe(readFileSync(copy, 'utf8'));
});

test('a file with one bad row is refused whole, with the row and the column', async () => {
  const users = file('imsi,msisdn,password\n001019999900005,1,a\n1.01E+12,2,b\n');
  expect(refusal(await subscribers('import', users))).toContain(`${users}: row 3, column imsi: expected`);
  expect((await subscribers('show', '001019999900005')).code).toBe(2);
});

test('a frozen HSS is named at once', async () => {
  await lab.command('freeze', 'hss1');
  expect(refusal(await subscribers('list'))).toBe('this needs a running HSS, and hss1 is frozen');
  await lab.command('thaw', 'hss1');
});
