import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { attempt, gtpv1, gtpv2, pmip } from '@reims/epc';
import { expect, test } from 'vitest';
import { H248_SAMPLES, PFCP_SAMPLES, RTP_SAMPLES } from '../../packages/epc/test/media-samples.ts';
import { DHCP, MESSAGES } from '../../packages/epc/test/samples.ts';
import { tempDir } from '../support/clean-up.ts';

const PORTS = { gtp: 2123, 'gtp-u': 2152, pmip: 5436, nas: 4729, pfcp: 8805, h248: 2944, sgi: 4754, rtp: 20_000 };
const ALL = [...MESSAGES, ...DHCP, ...H248_SAMPLES, ...PFCP_SAMPLES, ...RTP_SAMPLES];

/** The samples that tshark, with its default decoding and told the port of RTP, does not read as their filter says or has a remark on. */
function misread(protocol, samples) {
  const file = join(tempDir(), 'epc.pcapng');
  const input = samples.map(({ bytes }) => `000000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`).join('');
  execFileSync('text2pcap', ['-q', '-u', `40000,${PORTS[protocol]}`, '-', file], { input, stdio: 'pipe' });
  const each = samples.map(({ filter }, index) => `(frame.number==${index + 1} && ${filter})`).join(' || ');
  const checksums = ['-o', 'ip.check_checksum:TRUE', '-o', 'udp.check_checksum:TRUE'];
  const args = [
    '-n',
    '-r',
    file,
    ...checksums,
    '-d',
    `udp.port==${PORTS.rtp},rtp`,
    '-Y',
    `!_ws.malformed && !_ws.expert && (${each})`,
  ];
  const output = execFileSync('tshark', [...args, '-T', 'fields', '-e', 'frame.number'], { stdio: 'pipe' });
  const read = output.toString().split('\n').map(Number);
  return samples
    .filter((_, index) => !read.includes(index + 1))
    .map(({ name, bytes }) => `${name} ${bytes.toString('hex')}`);
}

test.each(Object.keys(PORTS))('tshark reads every %s message as it was meant', (protocol) => {
  const samples = ALL.filter((sample) => sample.protocol === protocol);
  expect(samples).not.toEqual([]);
  expect(misread(protocol, samples)).toEqual([]);
});

test('a wrong value or a cut packet does not pass this check', () => {
  const [{ bytes }] = MESSAGES;
  const samples = [
    { name: 'wrong', bytes, filter: 'gtpv2.rec==99' },
    { name: 'cut', bytes: bytes.subarray(0, -1), filter: 'gtpv2' },
  ];
  expect(misread('gtp', samples)).toHaveLength(2);
});

test("tshark reads each protocol's answer to a bad packet", () => {
  const refusal = (codec, hex, filter) => {
    const request = Buffer.from(hex, 'hex');
    return {
      name: hex,
      filter,
      bytes: codec.refusal(
        request,
        attempt(() => codec.decode(request)),
      ),
    };
  };
  const gtp = [
    refusal(gtpv2, '482000080000000000010200', 'gtpv2.cause==70 && gtpv2.cause_off_ie_t==1 && gtpv2.seq==258'),
    refusal(gtpv2, '482200ff0000000000010200', 'gtpv2.message_type==35 && gtpv2.cause==67'),
    refusal(gtpv2, '682200080000000000010200', 'gtpv2.message_type==3'),
    refusal(gtpv1, '321400040000000101020000', 'gtp.message==21 && gtp.cause==202 && gtp.seq_number==258'),
  ];
  expect(misread('gtp', gtp)).toEqual([]);
  expect(misread('pmip', [refusal(pmip, '3b00630000000000', 'mip6.be.status==2')])).toEqual([]);
});
