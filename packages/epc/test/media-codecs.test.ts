import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { attempt, describeEpc, encodeReceiverReport, MalformedError, pfcpCatalog, splitH248 } from '../src/index.ts';
import { damaged } from './damage.ts';
import { H248, H248_SAMPLES, PFCP, PFCP_SAMPLES, RTP_SAMPLES } from './media-samples.ts';

const SEEDED = seeded(29866, 1000);
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const megaco = (body, version = 2) => Buffer.from(`MEGACO/${version} [192.0.2.1]:2944\r\n${body}`);

function refusalOf(codec, bytes) {
  const error = attempt(() => codec.decode(bytes));
  expect(error).toBeInstanceOf(MalformedError);
  const refusal = codec.refusal(bytes, error);
  return refusal && codec.decode(refusal);
}

test.each([...H248_SAMPLES, ...PFCP_SAMPLES])('$name reads back as it was written', ({ codec, message, bytes }) => {
  expect(codec.decode(bytes)).toEqual(message);
});

describe('H.248', () => {
  test('short forms, any case, comments and a stream without its descriptor mean the same as the long form', () => {
    const text = '!/1 <mgc.example>\nt = 5 { ; why not\n c=7{mf=IP/1/core/2{m{o{mo=so, XLAB/rr=ON},r{\nv=0\n}}}}}';
    const streams = [{ id: 1, mode: 'SendOnly', properties: { 'xlab/rr': 'ON' }, remote: 'v=0' }];
    expect(H248.decode(Buffer.from(text))).toEqual({
      type: 'request',
      seq: 5,
      actions: [{ context: 7, commands: [{ name: 'Modify', termination: 'ip/1/core/2', streams }] }],
    });
  });

  test('a message of several transactions is taken apart', () => {
    const parts = splitH248(megaco('T=1{C=1{S=*}} Pending=2{} K{3-4} P=5{C=1{S=a}}'));
    expect(parts.map((part) => H248.decode(part).type)).toEqual(['request', 'pending', 'acknowledgement', 'reply']);
  });

  test.each([
    ['a cut transaction', megaco('Transaction=9{Context=1{'), { type: 'reply', seq: 9, error: { code: 403 } }],
    ['one nested without end', megaco(`T=9{${'a{'.repeat(20_000)}`), { seq: 9, error: { text: /at most 16 levels/ } }],
    ['one with no id', megaco('Transaction=x{C=1{S=*}}'), { type: 'error', error: { code: 400 } }],
    ['a later version', megaco('T=9{C=1{S=*}}', 9), { type: 'error', error: { code: 406 } }],
  ])('%s gets its error', (_, bytes, { error: { text = /./, ...error }, ...rest }) => {
    expect(refusalOf(H248, bytes)).toMatchObject({ ...rest, error: { ...error, text: expect.stringMatching(text) } });
  });

  test.each([megaco('Reply=9{'), megaco('Error=x{}'), Buffer.from('T=9{')])('%s gets no answer', (bytes) => {
    expect(refusalOf(H248, bytes)).toBeUndefined();
  });

  test('no text in a property or a description changes the shape of a message', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a1{}=,;" \\\r\n') });
    const keepsShape = (value, remote) => {
      const streams = [{ id: 1, properties: { 'gm/sam': value }, remote }];
      const commands = [{ name: 'Modify', termination: 'a', streams }];
      const read = H248.decode(H248.encode({ type: 'request', seq: 1, actions: [{ context: 1, commands }] }));
      const [stream] = read.actions[0].commands[0].streams;
      expect([Object.keys(stream.properties), stream.remote]).toEqual([['gm/sam'], remote.trim()]);
    };
    fc.assert(fc.property(text, text, keepsShape), SEEDED);
  });
});

describe('PFCP', () => {
  test('there is a sample of every type of message', () => {
    const types = Array.from({ length: 256 }, (_, code) => pfcpCatalog.typeOf(code)).filter(Boolean);
    expect(new Set(PFCP_SAMPLES.map(({ message }) => message.type))).toEqual(new Set(types));
  });

  test.each([
    [
      'a missing element',
      '2138000c 0000000000000001 00010200',
      { cause: 'mandatoryIeMissing', offendingIe: 39, seq: 258 },
    ],
    ['a wrong length', '213400ff 0000000000000001 00010200', { type: 'modificationResponse', cause: 'invalidLength' }],
    ['a later version', '40010004 00010200', { type: 'versionNotSupported' }],
  ])('%s gets its cause', (_, bytes, expected) => {
    expect(refusalOf(PFCP, hex(bytes))).toMatchObject(expected);
  });
});

test('a receiver report has the bytes that RFC 3550 lays out', () => {
  expect(encodeReceiverReport(1, 'agw')).toEqual(hex('80c90001 00000001 81ca0003 00000001 0103616777000000'));
});

test.each(RTP_SAMPLES)('$name is named on $protocol', ({ protocol, bytes, name }) => {
  expect(describeEpc(protocol, bytes).name).toBe(name);
});

test.each(['h248', 'pfcp', 'rtp', 'sgi'])('damaged %s is read or refused, and a refusal is sound', (protocol) => {
  const samples = [...H248_SAMPLES, ...PFCP_SAMPLES, ...RTP_SAMPLES].filter((each) => each.protocol === protocol);
  const { codec } = samples[0];
  const names = new Set();
  const survives = (bytes) => {
    const { name } = describeEpc(protocol, bytes);
    names.add(name);
    if (codec && name === 'Malformed') refusalOf(codec, bytes);
  };
  fc.assert(fc.property(damaged(samples), survives), SEEDED);
  expect(names).toContain('Malformed');
  expect(names.size).toBeGreaterThan(1);
});
