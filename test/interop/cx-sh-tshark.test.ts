import { createHash } from 'node:crypto';
import { Milenage, UDR } from '@reims/ims';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { backupOf, DOMAIN, KEYS, startHss, type TestHss } from '../../packages/hss/test/harness.ts';
import { dissect } from '../support/dissect-diameter.ts';

let hss: TestHss;
const wire: Buffer[] = [];
beforeAll(async () => {
  // Command codes from 300 on are those of Cx and Sh.
  hss = await startHss({}, ({ bytes }) => bytes.readUIntBE(5, 3) >= 300 && wire.push(Buffer.from(bytes)));
});
afterAll(() => hss.stop());

const hex = (value: string | Buffer) => Buffer.from(value).toString('hex');
const HEADER = ['cmd.code', 'flags.request', 'applicationId'];
const message = (code: number, request: number) => (fields: object) => ({
  'cmd.code': String(code),
  'flags.request': String(request),
  applicationId: code < 306 ? '16777216' : '16777217',
  ...fields,
});
const pair = (code: number) => [message(code, 1), message(code, 0)];
const [[uar, uaa], [sar, saa], [lir, lia], [mar, maa], [rtr, rta], [ppr, ppa]] = [300, 301, 302, 303, 304, 305].map(
  pair,
);
const [[udr, uda], [pur, pua], [snr, sna], [pnr, pna]] = [306, 307, 308, 309].map(pair);
const OK = { 'Result-Code': '2001' };
const experimental = (code: number) => ({ 'Experimental-Result-Code': String(code) });

/** Checks the fields named for each message of the exchange, and that tshark has no remark on any. */
async function expectOnWire(exchange: () => Promise<unknown>, expected: (outcome) => object[]) {
  wire.length = 0;
  const messages = expected(await exchange());
  const fields = [...new Set([...HEADER, ...messages.flatMap(Object.keys)])].filter((name) => !name.startsWith('_ws'));
  const found = dissect(wire.slice(0, messages.length), fields);
  expect(found).toMatchObject(messages);
  found.forEach((packet, index) => {
    expect([packet['_ws.malformed'], packet['_ws.expert.message']]).toEqual([
      undefined,
      messages[index]['_ws.expert.message'],
    ]);
  });
}

test('UAR and LIR', async () => {
  const user = await hss.add({ capabilities: { mandatory: [7], optional: [8] } });
  await hss.provision({ psi: 'sip:psi@x', applicationServer: 'sip:as' });
  const feature = { 'Feature-List-ID': '1', 'Feature-List': '4' };
  await expectOnWire(
    async () => {
      await hss.icscf1.cx.userAuthorization({ ...user.id, visitedNetwork: 'net', emergency: true });
      await hss.askCapabilities(user);
      await hss.icscf1.cx.locationInfo({ impu: 'sip:psi@x' });
    },
    () => [
      uar({
        'User-Name': user.id.impi,
        'Public-Identity': user.id.impu,
        'Visited-Network-Identifier': hex('net'),
        'UAR-Flags': '1',
        'Auth-Session-State': '1',
        ...feature,
      }),
      // An answer lists all that the HSS supports, P-CSCF restoration too.
      uaa({
        ...experimental(2001),
        'Mandatory-Capability': '7',
        'Optional-Capability': '8',
        ...feature,
        'Feature-List': '12',
      }),
      lir({ 'User-Authorization-Type': '2', 'Originating-Request': '0' }),
      lia(experimental(2003)),
      lir({ 'Public-Identity': 'sip:psi@x' }),
      lia({ ...OK, 'Server-Name': 'sip:as', 'LIA-Flags': '1' }),
    ],
  );
});

test('MAR for Digest, and for AKA with resynchronisation', async () => {
  const [digest, aka] = [await hss.add(), await hss.add(KEYS)];
  const rand = Buffer.alloc(16, 1);
  const auts = new Milenage(KEYS).auts(rand, 64);
  const ha1 = createHash('md5').update(`${digest.id.impi}:${DOMAIN}:secret-word`).digest('hex');
  await expectOnWire(
    async () => {
      await hss.scscf1.cx.multimediaAuth(digest.id);
      return (await hss.scscf1.cx.multimediaAuth({ ...aka.id, resync: { rand, auts } })).vectors[0];
    },
    (vector) => [
      mar({
        '3GPP-SIP-Authentication-Scheme': 'Unknown',
        '3GPP-SIP-Number-Auth-Items': '1',
        'Server-Name': hss.scscf1.serverName,
      }),
      maa({
        ...OK,
        '3GPP-SIP-Authentication-Scheme': 'SIP Digest',
        'Digest-Realm': DOMAIN,
        'Digest-Qop': 'auth',
        'Digest-HA1': ha1,
      }),
      mar({ '3GPP-SIP-Authorization': hex(rand) + hex(auts) }),
      maa({
        '3GPP-SIP-Authentication-Scheme': 'Digest-AKAv1-MD5',
        '3GPP-SIP-Authenticate': hex(vector.rand) + hex(vector.autn),
        '3GPP-SIP-Authorization': hex(vector.xres),
        'Confidentiality-Key': hex(vector.ck),
        'Integrity-Key': hex(vector.ik),
      }),
    ],
  );
});

test('SAR with restoration information', async () => {
  const [user, other] = await hss.addSharing();
  await hss.scscf1.cx.serverAssignment({ ...other.id, type: 'REGISTRATION' });
  const subscription = { callId: 'sub', from: 'from', to: 'to', recordRoute: 'rr', contact: 'sc' };
  const restoration = {
    impi: user.id.impi,
    scheme: 'SIP Digest',
    contacts: [{ path: 'p', contact: 'c', initialCseq: 9, callId: 'reg', subscription }],
  };
  const backup = {
    Path: hex('p'),
    Contact: `${hex('c')},${hex('sc')}`,
    'Initial-CSeq-Sequence-Number': '9',
    'Call-ID-SIP-Header': `${hex('reg')},${hex('sub')}`,
    'From-SIP-Header': hex('from'),
    'To-SIP-Header': hex('to'),
    'Record-Route': hex('rr'),
    '3GPP-SIP-Authentication-Scheme': 'SIP Digest',
  };
  const profile = expect.stringContaining(hex(`<Identity>${user.id.impu}</Identity>`));
  await expectOnWire(
    async () => {
      await hss.scscf1.cx.serverAssignment({
        ...user.id,
        type: 'REGISTRATION',
        restoration,
        multipleRegistration: true,
      });
      await hss.scscf1.cx.serverAssignment({ impu: user.id.impu, type: 'UNREGISTERED_USER' });
      await hss.scscf2.cx.serverAssignment({ impu: user.id.impu, type: 'NO_ASSIGNMENT' });
      await hss.scscf2.cx.serverAssignment({
        ...user.id,
        type: 'RE_REGISTRATION',
        userDataAvailable: true,
        restoration: { ...backupOf(user), expiresAt: 2e12 },
      });
    },
    () => [
      sar({
        'Server-Assignment-Type': '1',
        'User-Data-Already-Available': '0',
        'Multiple-Registration-Indication': '1',
        ...backup,
      }),
      saa({
        ...OK,
        'Cx-User-Data': profile,
        'Associated-Registered-Identities': expect.stringContaining(hex(other.id.impi)),
      }),
      sar({ 'Server-Assignment-Type': '3' }),
      saa({ ...experimental(5007), 'Cx-User-Data': profile, ...backup }),
      sar({ 'Server-Assignment-Type': '0' }),
      saa({ 'Result-Code': '5012' }),
      // Registration-Time-Out is newer than the dictionary of Wireshark 4.0.
      sar({
        'Server-Assignment-Type': '2',
        'User-Data-Already-Available': '1',
        '_ws.expert.message': expect.stringMatching(/^Unknown AVP 661 \(vendor=3GPP\)/),
      }),
      saa({ ...experimental(5005), 'Server-Name': hss.scscf1.serverName }),
    ],
  );
});

test('PPR and RTR', async () => {
  const user = await hss.add();
  await hss.register(user);
  const to = { 'Destination-Host': `scscf1.${DOMAIN}`, 'User-Name': user.id.impi };
  await expectOnWire(
    async () => {
      await hss.provision({ ...user.entry, criteria: [{ priority: 1, server: 'sip:as' }] });
      await hss.admin('POST', `/subscribers/${user.imsi}/deregister`, { reason: 'SERVER_CHANGE', text: 'why' });
    },
    () => [
      ppr({ ...to, 'Cx-User-Data': expect.stringContaining(hex('<ServerName>sip:as</ServerName>')) }),
      ppa(OK),
      rtr({ ...to, 'Reason-Code': '2', 'Reason-Info': 'why', 'Public-Identity': user.impus.join() }),
      rta(OK),
    ],
  );
});

test('Sh', async () => {
  const { id, msisdn } = await hss.add();
  const item = { impu: id.impu, serviceIndication: 'cf', serviceData: '<a/>' };
  const data = (text: string) => ({ 'Sh-User-Data': expect.stringContaining(hex(text)) });
  await hss.as1.sh.update({ ...item, sequenceNumber: 0 });
  await expectOnWire(
    async () => {
      await hss.as1.node.request(UDR, { user: { msisdn }, references: ['IMSUserState', 'S-CSCFName'] });
      await hss.as2.sh.subscribe({ ...item, reference: 'RepositoryData', expiry: new Date('2035-01-02T03:04:05Z') });
      await hss.as1.sh.update({ ...item, sequenceNumber: 7 });
    },
    () => [
      udr({ 'Data-Reference': '11,12', MSISDN: `${msisdn}f`.replace(/(.)(.)/g, '$2$1') }),
      uda({ ...OK, ...data('<IMSUserState>0</IMSUserState>') }),
      snr({
        'Subs-Req-Type': '0',
        'Data-Reference': '0',
        'Service-Indication': hex('cf'),
        'Send-Data-Indication': '1',
      }),
      sna({
        ...OK,
        ...data('<ServiceData><a/></ServiceData>'),
        'Expiry-Time': expect.stringMatching(/Jan +2, 2035 03:04:05/),
      }),
      pur({ 'Public-Identity': id.impu, ...data('<SequenceNumber>7</SequenceNumber>') }),
      pua(experimental(5105)),
    ],
  );
  await expectOnWire(
    async () => {
      await hss.admin('DELETE', `/subscribers/${msisdn}`);
    },
    () => [
      pnr({ 'Destination-Host': `as2.${DOMAIN}`, 'Public-Identity': id.impu, ...data('<DeletedIdentities>') }),
      pna(OK),
    ],
  );
});
