import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { request, via } from '../../packages/sip/test/support/messages.ts';
import { tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS } from '../support/command.ts';
import { newNamespace } from '../support/namespaces.ts';
import { fieldsOf } from '../support/tshark.ts';

const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 200 });

/** A machine of its own, with a collector at port 9060. */
async function machineWith(collector: string[]) {
  const { prefix } = await newNamespace();
  const running = launchUntilEnd([...prefix, ...collector]);
  await eventually(async () => expect(await must([...prefix, 'ss', '-Hlun'])).toContain(':9060'));
  const reims = (words: string[], settings: string[]) => [
    ...prefix,
    process.execPath,
    REIMS,
    ...words,
    ...settings.map((each) => `--set=${each}`),
  ];
  return { ...running, prefix, reims };
}

const FIELDS = [
  'ip.src',
  'udp.srcport',
  'tcp.srcport',
  'ip.dst',
  'udp.dstport',
  'tcp.dstport',
  'sip.CSeq',
  'sip.Status-Code',
  'sip.Via.branch',
];
const sipIn = async (file: string) =>
  (await fieldsOf(file, 'sip.CSeq.method != "OPTIONS"', FIELDS)).map((row) => row.filter(Boolean).join(' ')).sort();

test('sngrep gets each SIP message of the trace once, and the password is in no log', async () => {
  const [config, file] = [join(tempDir(), 'sngreprc'), join(tempDir(), 'sngrep.pcap')];
  writeFileSync(config, 'set eep.listen.pass sesame\n');
  const sngrep = await machineWith(['sngrep', '-f', config, '-N', '-q', '-L', 'udp:127.0.0.1:9060', '-O', file]);
  const out = tempDir();
  await must(sngrep.reims(['demo', `--out=${out}`], ['hep.target=127.0.0.1', 'hep.password=sesame']));
  const traced = await sipIn(join(out, 'trace.pcapng'));
  expect(traced.length).toBeGreaterThan(40);
  await eventually(async () => expect(await sipIn(file)).toEqual(traced));
  expect(readFileSync(join(out, 'logs/pcscf1.log'), 'utf8')).not.toContain('sesame');
});

const capturing = (folder: string) => `#!KAMAILIO
children=1
listen=udp:[::1]:9060
loadmodule "pv.so"
loadmodule "xlog.so"
loadmodule "db_text.so"
loadmodule "sipcapture.so"
modparam("sipcapture", "db_url", "text://${folder}")
modparam("sipcapture", "hep_capture_on", 1)
request_route { xlog("L_ALERT", "got $rm from $si $sp;\\n"); drop; }
onreply_route { xlog("L_ALERT", "got $rs from $si $sp;\\n"); drop; }
`;

test("Kamailio's sipcapture reads SIP over IPv6, mirrored over IPv6", async () => {
  const folder = tempDir();
  const config = join(folder, 'kamailio.cfg');
  writeFileSync(config, capturing(folder));
  const kamailio = await machineWith(['sh', '-c', 'exec kamailio -DD -E -Y "$1" -f "$2" 2>&1', 'sh', folder, config]);
  await must([...kamailio.prefix, 'ip', 'address', 'add', 'fd00::21/128', 'dev', 'lo', 'nodad']);
  const settings = ['hep.target="[::1]:9060"', 'nodes.icscf1.address=fd00::21'];
  const node = launchUntilEnd(kamailio.reims(['icscf', '--name=icscf1', `--state=${folder}`], settings));
  await node.printed(/listening/);

  const ask = `dgram.createSocket('udp6').bind(5070, '::1').on('message', () => process.exit()).send(process.argv[1], 5060, 'fd00::21')`;
  const options = request('OPTIONS', 'sip:[fd00::21]', { Via: via('[::1]:5070') });
  await must([...kamailio.prefix, process.execPath, '-e', ask, String(options)]);
  const log = await kamailio.printed(/got 200 .*;/);
  expect(log.match(/got .*(?=;)/g)).toEqual(['got OPTIONS from ::1 5070', 'got 200 from fd00::21 5060']);
});
