import {
  avpsOf,
  base,
  defineApplication,
  defineCommand,
  encodeRequest,
  Float32,
  Integer32,
  Integer64,
  required,
  Unsigned64,
} from '@reims/diameter';
import { expect, test } from 'vitest';
import { SAR } from '../../packages/diameter/test/example-application.ts';
import { allUp, calling, place, startNode } from '../../packages/diameter/test/nodes.ts';
import { dissect } from '../support/dissect-diameter.ts';

test('tshark reads a whole conversation as it was meant, and has no remark', async () => {
  const [scscfAt, hssAt] = [place('scscf'), place('hss')];
  const hss = await startNode(hssAt, [scscfAt]);
  const scscf = await startNode(scscfAt, [calling(hssAt)]);
  hss.handle(SAR, ({ restoration }) => ({ result: 'FIRST_REGISTRATION', restoration: [restoration] }));
  await allUp(scscf);
  const restoration = { userName: 'zoë', restorationInfo: [{ path: 'p', contact: 'c' }] };
  const request = { publicIdentity: ['sip:a@b', 'tel:+1'], serverName: 'sip:scscf', type: 'REGISTRATION' };
  await scscf.request(SAR, { ...request, restoration });
  await scscf.request(SAR, {
    ...request,
    destinationHost: hssAt.host,
    otherAvps: [{ ...base.UserName, data: Buffer.from('a') }],
    userName: 'b',
  });
  await scscf.request(SAR, { ...request, routeRecord: [hssAt.host] });
  await scscf.stop();

  const fields = [
    'cmd.code',
    'flags',
    'Host-IP-Address.IPv4',
    'Auth-Application-Id',
    'Result-Code',
    'Experimental-Result-Code',
    'Public-Identity',
    'Server-Assignment-Type',
    'User-Name',
    'Disconnect-Cause',
  ];
  const cx = { 'Auth-Application-Id': '16777216' };
  const sar = {
    'cmd.code': '301',
    flags: '0xc0',
    ...cx,
    'Public-Identity': 'sip:a@b,tel:+1',
    'Server-Assignment-Type': '1',
  };
  expect(
    dissect(
      scscf.wire.map(({ bytes }) => bytes),
      fields,
    ),
  ).toEqual([
    { 'cmd.code': '257', flags: '0x80', ...cx, 'Host-IP-Address.IPv4': scscfAt.address },
    { 'cmd.code': '257', flags: '0x00', ...cx, 'Host-IP-Address.IPv4': hssAt.address, 'Result-Code': '2001' },
    { ...sar, 'User-Name': 'zoë' },
    { 'cmd.code': '301', flags: '0x40', ...cx, 'Experimental-Result-Code': '2001', 'User-Name': 'zoë' },
    { ...sar, 'User-Name': 'b,a' },
    { 'cmd.code': '301', flags: '0x40', ...cx, 'Result-Code': '5009', 'User-Name': 'a' },
    sar,
    { 'cmd.code': '301', flags: '0x60', ...cx, 'Result-Code': '3005' },
    { 'cmd.code': '282', flags: '0x80', 'Disconnect-Cause': '0' },
    { 'cmd.code': '282', flags: '0x00', 'Result-Code': '2001' },
  ]);
});

test('tshark reads each numeric format, an IPv6 address and a time after 2036', () => {
  const avp = avpsOf(0);
  const application = defineApplication({ name: 'Credit-Control', id: 4, vendorId: 0, idAvp: 'Auth-Application-Id' });
  const layout = {
    exponent: required(avp('Exponent', 429, 'M', Integer32)),
    digits: required(avp('Value-Digits', 447, 'M', Integer64)),
    octets: required(avp('CC-Total-Octets', 421, 'M', Unsigned64)),
    rate: required(avp('Token-Rate', 496, 'M', Float32)),
    address: required(base.HostIpAddress),
    time: required(base.EventTimestamp),
  };
  const command = defineCommand(application, {
    name: 'Credit-Control',
    abbreviation: 'CC',
    code: 272,
    request: layout,
    answer: {},
  });
  const values = {
    exponent: -3,
    digits: -(2n ** 40n),
    octets: 2n ** 63n,
    rate: 1.5,
    address: '2001:db8::7',
    time: new Date('2040-01-02T03:04:05Z'),
  };
  const envelope = {
    originHost: 'a',
    originRealm: 'r',
    destinationRealm: 'r',
    sessionId: 's',
    hopByHop: 1,
    endToEnd: 1,
  };
  const expected = {
    Exponent: '-3',
    'Value-Digits': '-1099511627776',
    'CC-Total-Octets': '9223372036854775808',
    'Token-Rate': '1.5',
    'Host-IP-Address.IPv6': '2001:db8::7',
    'Event-Timestamp': expect.stringMatching(/^Jan +2, 2040 03:04:05/),
  };
  expect(dissect([encodeRequest(command, values, envelope)], Object.keys(expected))).toEqual([expected]);
});
