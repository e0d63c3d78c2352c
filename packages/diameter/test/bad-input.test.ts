import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import {
  base,
  DiameterError,
  DWR,
  decodeRequest,
  encodeErrorAnswer,
  encodeRequest,
  inspectMessage,
  readHeader,
} from '../src/index.ts';
import { Framer } from '../src/transport/framer.ts';
import { CCR, CX, LIR, PublicIdentity, SAR } from './example-application.ts';
import { dialAndOpen, next, place, startNode } from './nodes.ts';

const VALID = { serverName: 'sip:scscf', type: 'REGISTRATION' };
const raw = ({ code, vendorId, mandatory }, data) => ({ code, vendorId, mandatory, data: Buffer.from(data, 'hex') });
const patched = (bytes, offset, data) => Buffer.from(bytes).fill(data, offset, offset + data.length / 2, 'hex');
const withAvps = (...otherAvps) => ({ ...VALID, otherAvps });

async function served({ relay = false, settings = {}, handler = () => ({ result: 'SUCCESS' }) } = {}) {
  const [hssAt, clientAt] = [place('hss'), place('client')];
  const hss = await startNode(hssAt, [{ ...clientAt, relay }], { settings });
  hss.handle(SAR, handler);
  return { hss, client: await dialAndOpen(clientAt, hssAt) };
}

describe('a server', () => {
  const unknown = raw({ code: 9999, vendorId: 10415, mandatory: true }, '01');
  const badText = raw(base.UserName, 'ff');
  const badState = raw({ ...base.AuthRequestType, code: 614, vendorId: 10415 }, '00000063');
  const secondName = raw({ ...PublicIdentity, code: 602 }, '61');
  const emptyGroup = raw({ code: 639, vendorId: 10415, mandatory: false }, '');
  const sar = (request) => (client) => client.encode(SAR, request);
  const changed = (offset, data) => (client) => {
    const bytes = client.encode(SAR, VALID);
    return patched(bytes, offset < 0 ? bytes.length + offset : offset, data);
  };

  test.each([
    ['a command with no handler', 3001, (client) => client.encode(LIR, { publicIdentity: 'x' })],
    ['an unknown command', 3001, changed(5, '0003e7')],
    ['another host', 3002, sar({ ...VALID, destinationHost: 'other.lab.example' })],
    ['another realm', 3003, sar({ ...VALID, destinationRealm: 'other.example' })],
    ['a loop', 3005, sar({ ...VALID, routeRecord: ['hss.lab.example'] })],
    ['another application', 3007, (client) => client.encode(CCR, { type: 'INITIAL_REQUEST' })],
    ['a request with the E bit', 3008, changed(4, 'e0')],
    ['an unknown mandatory AVP', 5001, sar(withAvps(unknown)), unknown],
    ['the Origin-Host of another', 5003, sar({ ...VALID, originHost: 'other.lab.example' })],
    ['text that is not UTF-8', 5004, sar(withAvps(badText)), badText],
    ['an unknown enumerated value', 5004, changed(-1, '63'), badState],
    ['a missing AVP', 5005, changed(-16, '0000270f80'), { ...badState, data: Buffer.alloc(4) }],
    ['an AVP missing in a group', 5005, sar(withAvps(emptyGroup)), raw(base.UserName, '')],
    ['a repeated AVP', 5009, sar(withAvps(secondName)), secondName],
    ['a short integer', 5014, sar(withAvps(raw(base.OriginStateId, '01'))), raw(base.OriginStateId, '00000000')],
    ['an AVP that overruns the message', 5014, changed(-9, 'ff'), { ...badState, data: Buffer.alloc(0) }],
    ['an AVP of length zero', 5014, changed(-9, '00'), { ...badState, data: Buffer.alloc(0) }],
  ])('answers %s with %i, and goes on serving', async (_, resultCode, build, failedAvp = undefined) => {
    const { client } = await served();
    const request = build(client);
    const { header, avps, body } = await client.exchange(request);
    expect(header).toEqual({ ...readHeader(request), request: false, error: resultCode < 4000 });
    expect(avps[0]).toMatchObject({ name: 'Session-Id', value: 's;2' });
    expect(avps.find(({ name }) => name === 'Result-Code').value).toBe(resultCode);
    expect(body?.failedAvp?.[0]).toEqual(failedAvp);
    expect((await client.ask(SAR, VALID)).body.result).toBe('SUCCESS');
  });

  test.each([
    ['version 2', 5011, 0, '02'],
    ['a length below that of a header', 5015, 1, '000010'],
    ['a length that is no multiple of four', 5015, 1, '000021'],
    ['a length over the limit, without waiting for the rest', 5015, 1, '100004'],
  ])('answers %s with %i, and closes the connection', async (_, resultCode, offset, data) => {
    const { client } = await served();
    expect((await client.exchange(changed(offset, data)(client))).body.resultCode).toBe(resultCode);
    await client.closed;
  });

  test('accepts an unknown AVP without the M bit, and a known one that the command does not list', async () => {
    const { client } = await served({ handler: ({ otherAvps }) => ({ result: 'SUCCESS', otherAvps }) });
    const others = [{ ...unknown, mandatory: false }, raw(base.Class, '01')];
    expect((await client.ask(SAR, withAvps(...others))).body).toMatchObject({ result: 'SUCCESS', otherAvps: others });
  });

  test('lets a relay speak for others, and echoes Proxy-Info in order, in errors too', async () => {
    const { client } = await served({ relay: true });
    const proxyInfo = ['one', 'two'].map((proxyHost) => ({ proxyHost, proxyState: Buffer.from(proxyHost) }));
    const request = { ...VALID, originHost: 'far.example', proxyInfo };
    expect((await client.ask(SAR, request)).body).toMatchObject({ resultCode: 2001, proxyInfo });
    expect((await client.ask(SAR, { ...request, otherAvps: [unknown] })).body).toMatchObject({
      resultCode: 5001,
      proxyInfo,
    });
  });

  test('answers TOO_BUSY beyond its limit of running handlers', async () => {
    const releases = [];
    const handler = () => new Promise((resolve) => releases.push(resolve));
    const { client } = await served({ handler, settings: { maxPendingRequests: 1 } });
    client.socket.write(client.encode(SAR, VALID));
    expect((await client.ask(SAR, VALID)).body.result).toBe('TOO_BUSY');
    releases[0]({ result: 'SUCCESS' });
    expect((await client.receive('SAA')).body.result).toBe('SUCCESS');
  });

  test('cuts off a peer that does not read', async () => {
    const handler = () => ({ result: 'SUCCESS', userData: 'x'.repeat(500_000) });
    const { hss, client } = await served({ handler, settings: { maxUnsentBytes: 100_000 } });
    client.socket.pause();
    const down = next(hss, 'down');
    for (let sent = 0; sent < 200 && hss.peers()[0].up; sent++) {
      client.socket.write(client.encode(SAR, VALID));
      await new Promise(setImmediate);
    }
    expect((await down).reason).toBe('the peer does not read');
  });

  test.each([
    ['the second has the T flag', ['c0', 'd0'], ['1', '1']],
    ['the one with the T flag overtakes', ['d0', 'c0'], ['1', '1']],
    ['neither has the T flag', ['c0', 'c0'], ['1', '2']],
  ])('given two copies of a request where %s, serves %j as %j', async (_, flags, expected) => {
    let runs = 0;
    const { client } = await served({ handler: async () => ({ result: 'SUCCESS', userData: String(++runs) }) });
    const request = client.encode(SAR, VALID);
    client.socket.write(Buffer.concat(flags.map((flag, hop) => patched(patched(request, 4, flag), 15, `0${hop}`))));
    const answers = [await client.receive('SAA'), await client.receive('SAA')];
    expect(answers.map(({ body }) => body.userData)).toEqual(expected);
    expect(answers.map(({ header }) => header.hopByHop)).toEqual([0, 1]);
  });

  test('remembers no more answers than its limit', async () => {
    const { hss, client } = await served({ settings: { maxRememberedAnswers: 2 } });
    const requests = [1, 2, 3].map(() => patched(client.encode(SAR, VALID), 4, 'd0'));
    for (const request of [...requests, requests[2], requests[0]]) await client.exchange(request);
    expect(hss.counts).toMatchObject({ received: 5, duplicate: 1 });
    expect((await client.ask(DWR)).body.result).toBe('SUCCESS');
  });
});

describe('whatever the bytes', () => {
  const origin = { originHost: 'a', originRealm: 'r' };
  const restoration = { userName: 'u', restorationInfo: [{ path: 'p', contact: 'c' }], timeOut: new Date(0) };
  const sample = encodeRequest(
    SAR,
    {
      ...VALID,
      restoration,
      otherAvps: [raw(base.HostIpAddress, '00017f000001'), raw(base.FailedAvp, '0000000140000008')],
    },
    { ...origin, sessionId: 's', destinationRealm: 'r', hopByHop: 1, endToEnd: 1 },
  );
  const edits = fc.array(fc.tuple(fc.nat(sample.length - 1), fc.oneof(fc.nat(16), fc.nat(255))), { maxLength: 6 });
  const damaged = fc
    .tuple(edits, fc.oneof(fc.constant(0), fc.nat(sample.length / 4 - 5)))
    .map(([changes, cutWords]) => {
      const bytes = Buffer.from(sample.subarray(0, sample.length - cutWords * 4));
      bytes.writeUIntBE(bytes.length, 1, 3);
      for (const [offset, value] of changes) bytes[offset] = value;
      return bytes;
    });

  test('a request is either read or refused with an answer that can itself be read', () => {
    const results = new Set();
    const check = (bytes) => {
      inspectMessage(bytes, [CX]);
      try {
        decodeRequest(SAR, bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(DiameterError);
        const { avps } = inspectMessage(encodeErrorAnswer(bytes, error, origin, SAR), [CX]);
        results.add(avps.find(({ name }) => name === 'Result-Code').value);
      }
    };
    fc.assert(fc.property(damaged, check), seeded(6733, 10_000));
    expect([...results]).toEqual(expect.arrayContaining([5001, 5004, 5005, 5011, 5014, 5015]));
  });

  test('a stream gives the same messages wherever it is cut', () => {
    const messages = [sample, patched(sample.subarray(0, 20), 1, '000014'), sample];
    const stream = Buffer.concat(messages);
    const check = (cuts) => {
      const framed = [];
      const framer = new Framer(4096, (message) => framed.push(message.toString('hex')));
      const bounds = [0, ...cuts.sort((a, b) => a - b)];
      for (const [index, start] of bounds.entries()) framer.push(stream.subarray(start, bounds[index + 1]));
      expect(framed).toEqual(messages.map((message) => message.toString('hex')));
    };
    fc.assert(fc.property(fc.array(fc.nat(stream.length), { maxLength: 40 }), check), seeded(3539, 500));
  });
});
