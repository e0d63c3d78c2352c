import { afterAll, beforeAll, expect, test } from 'vitest';
import { cleanUps } from '../support/clean-up.ts';
import { launchUntilEnd, REIMS, refusal } from '../support/command.ts';
import { only, reimsUp } from '../support/lab.ts';

const [CAROL, BOB] = ['15550000001', '001010000000005'];
const { defer, run } = cleanUps();
let lab: Awaited<ReturnType<typeof reimsUp>>;
beforeAll(async () => {
  const nodes = only('pcscf1', 'pcscf2', 'icscf1', 'scscf1', 'hss1', 'pcrf1', 'pgw1', 'mme1');
  lab = await reimsUp([...nodes, '--profile=pco-update', '--set=restoration.hssBased=true'], { defer });
});
afterAll(run);

const phone = (...words: string[]) => launchUntilEnd([process.execPath, REIMS, 'ue', ...words, '--state', lab.state]);
const lines = (...patterns: string[]) => new RegExp(patterns.map((each) => `^[\\d:.]{12} ${each}`).join('[^]*'), 'm');

test('reims up warns of a mix of mechanisms', () => {
  expect(lab.greeting).toMatch(/^Warning: restoration.pcoUpdate is on beside restoration.hssBased.*5\.4\.5/m);
});

test('attach shows the address and the P-CSCFs, and stays until Ctrl-C', async () => {
  const bob = phone('attach', BOB, '--access', 'utran', '--discovery', 'dhcpv6', '--idle');
  await bob.printed(lines('PDN connection up, with address [\\d.]+ .*and P-CSCFs pcscf1, pcscf2', 'idle', 'ready'));
  bob.child.kill('SIGINT');
  expect(await bob.done).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('the UE detached') });
});

test('a call to a phone that only rings is cancelled by Ctrl-C', async () => {
  const bob = phone('register', BOB, '--transport', 'tcp', '--pcscf', 'pcscf2');
  await bob.printed(lines('registered as .* through pcscf2 and scscf1, with keep-alives', 'ready'));
  const carol = phone('call', CAROL, 'tel:+15550000005', '--access', 'none');
  await carol.printed(lines('calling', 'ringing'));
  carol.child.kill('SIGINT');
  await bob.printed(lines(`ringing: a call from .*${CAROL}`, 'call missed'));
  expect(await carol.done).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  [['register', 'nobody'], /nobody/],
  [['register', BOB, '--pcscf', 'scscf1'], /^--pcscf: expected pcscf1 or pcscf2, got scscf1$/],
  [['register', BOB, '--lacks', 'wings'], /wings.*pco-update/],
  [['register', BOB, '--access', 'none', '--idle'], /^--idle needs a PDN connection/],
  [['call', CAROL, BOB, '--seconds', 'few'], /^--seconds: expected a number/],
])('"ue %s" is refused in one line', async (words, cause) => {
  expect(refusal(await phone(...words).done)).toMatch(cause);
});

test('a call that the network refuses ends the command with the cause', async () => {
  const { code, stderr } = await phone('call', CAROL, '15550000003').done;
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^reims: INVITE got 480 .*\n$/)]);
});

test('a phone tells how it survives the death of its P-CSCF, answers a call, and leaves cleanly', async () => {
  const bob = phone('answer', BOB, '--lacks', 'keep-alive');
  await bob.printed(lines('registered as sip:\\+15550000005@\\S+ through pcscf1 and scscf1$', 'ready'));
  await lab.command('kill', 'pcscf1');
  await bob.printed(lines('new P-CSCF list: pcscf2$', 'registered as .* through pcscf2'));

  const call = await phone('call', CAROL, BOB, '--seconds', '0.5').done;
  expect(call).toMatchObject({ code: 0, stderr: '' });
  expect(call.stdout).toMatch(lines('calling sip:\\+15550000005', 'call answered', 'call ended: hung up'));
  await bob.printed(lines('ringing', 'call answered', 'call ended: the other end hung up'));

  bob.child.kill('SIGINT');
  expect(await bob.done).toMatchObject({ code: 0, stderr: '' });
  expect(await lab.json('subscribers', 'show', BOB)).toMatchObject({ state: 'not-registered' });
});
