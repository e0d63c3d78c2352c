import { createSocket } from 'node:dgram';
import { join } from 'node:path';
import { addressInSubnet } from '@reims/runtime';
import { SCENARIOS } from '@reims/scenarios';
import { expect, test } from 'vitest';
import { afterTest, afterThis, type Defer, tempDir } from '../support/clean-up.ts';
import { launchUntilEnd, must, REIMS } from '../support/command.ts';
import { DECIDING_FIELDS } from '../support/deciding-fields.ts';
import { keptTrace } from '../support/kept-traces.ts';
import { freeSubnet } from '../support/lab.ts';
import { faultyPackets, fieldsOf, unmatched } from '../support/tshark.ts';

async function traceOf(defer: Defer, id: string, ...args: string[]) {
  const out = tempDir(defer);
  await must([process.execPath, REIMS, 'run', id, '--out', out, ...args]);
  return join(out, id, 'trace.pcapng');
}

test.concurrent.for(SCENARIOS)(
  'tshark decodes every packet of $id, finds none malformed, and sees what decides',
  async ({ id }, context) => {
    const trace = keptTrace(id) ?? (await traceOf(afterThis(context), id));
    expect(await faultyPackets(trace)).toEqual([]);
    // A CRLF keep-alive has no dissector.
    const notCrlf = '!(tcp.payload == 0d:0a || tcp.payload == 0d:0a:0d:0a)';
    const protocols = (await fieldsOf(trace, notCrlf, ['frame.protocols'])).flat();
    expect(protocols.filter((stack) => /:(udp|tcp)(:data)?$/.test(stack))).toEqual([]);
    expect(protocols.length).toBeGreaterThan(0);
    expect(await unmatched(trace, DECIDING_FIELDS[id] ?? [])).toEqual([]);
  },
);

test('each scenario of the packet core has its deciding fields', () => {
  const ids = SCENARIOS.map(({ id }) => id).filter((id) => /^(pcscf|pcrf|pgw)-/.test(id));
  expect(Object.keys(DECIDING_FIELDS).sort()).toEqual(ids.sort());
});

/** Captures on loopback. A datagram that tshark reports proves that all before it are in the file. */
async function capture(subnet: string) {
  const file = join(tempDir(), 'live.pcapng');
  const filter = `net ${subnet} and (port 5060 or port 3868 or (tcp and host ${addressInSubnet(subnet, 254)}) or udp)`;
  const tshark = launchUntilEnd([
    'tshark',
    '-i',
    'lo',
    '-f',
    filter,
    '-w',
    file,
    '-P',
    '-l',
    '-T',
    'fields',
    '-e',
    'data.data',
  ]);
  const socket = createSocket('udp4');
  afterTest(() => socket.close());
  await new Promise<void>((resolve) => socket.bind(0, addressInSubnet(subnet, 2), resolve));
  async function mark(word: string) {
    const repeater = setInterval(() => socket.send(word, socket.address().port, socket.address().address), 100);
    await tshark.printed(new RegExp(Buffer.from(word).toString('hex'))).finally(() => clearInterval(repeater));
  }
  await mark('capture begins');
  return async () => {
    await mark('capture ends');
    tshark.child.kill('SIGINT');
    await tshark.done;
    return file;
  };
}

/** For each direction of each flow, what tshark reads as SIP or Diameter, in order. */
async function conversationsIn(file: string) {
  const ends = ['ip.src', 'tcp.srcport', 'udp.srcport', 'ip.dst', 'tcp.dstport', 'udp.dstport'];
  const filter = '(sip || diameter) && !tcp.analysis.retransmission';
  const rows = await fieldsOf(file, filter, ['tcp.payload', 'udp.payload', ...ends]);
  const streams: Record<string, string> = {};
  for (const [tcp, udp, ...key] of rows) streams[key.join(' ')] = (streams[key.join(' ')] ?? '') + tcp + udp;
  return streams;
}

test('a live capture agrees with the built-in trace, byte for byte', async () => {
  const subnet = await freeSubnet();
  const stop = await capture(subnet);
  const traced = await conversationsIn(await traceOf(afterTest, 'scscf-failure-terminating', '--subnet', subnet));
  const live = await conversationsIn(await stop());

  expect(Object.keys(traced).length).toBeGreaterThan(10);
  for (const flow of Object.keys({ ...live, ...traced })) {
    const [shorter, longer] = [traced[flow] ?? '', live[flow] ?? ''].sort((a, b) => a.length - b.length);
    expect(longer.slice(0, shorter.length), flow).toBe(shorter);
    // A flow may end differently in the two, when a node is killed or stopped, but only in probes and peer links.
    const rest = Buffer.from(longer.slice(shorter.length), 'hex');
    expect(rest.toString('latin1'), flow).not.toMatch(/^CSeq: \d+ (?!OPTIONS)/m);
    for (let at = 0; rest[at] === 1; at += rest.readUIntBE(at + 1, 3)) {
      expect(rest.readUInt32BE(at + 8), `the Diameter application on ${flow}`).toBe(0);
    }
  }
});
