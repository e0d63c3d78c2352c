import * as ims from '@reims/ims';
import { SipSyntaxError } from '@reims/sip';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { damaged } from '../../epc/test/damage.ts';

const RUNS = seeded(29228, 200);
const uri = fc.string({ unit: fc.constantFrom(...'a1&<>"\';#]=+é'), minLength: 1 }).map((user) => `sip:${user}@x`);

const points = [{ method: 'INVITE' }, { header: { name: 'Subject', content: 'a+' } }, { sdp: { line: 'm' } }];
const criteria = ims.filterCriteriaSchema.parse([{ priority: 1, server: 'sip:as.x', trigger: { points } }]);
const userData = (impu) => ({
  impi: 'a@x',
  profiles: [{ identities: [{ uri: impu, barred: true, psi: false }], criteria }],
});
const shData = (impu) => ({
  impus: [impu],
  repository: [{ serviceIndication: impu, sequenceNumber: 1, serviceData: '<a/>' }],
});
const contact = { id: '1', state: 'active', event: 'registered', expires: 5, uri: 'sip:a@h' };
const regInfo = (aor) => ({ version: 1, registrations: [{ aor, state: 'active', contacts: [contact] }] });
const forwarding = { unconditional: 'tel:+1', notRegistered: 'sip:a@x' };

const READERS = [
  ['user data', ims.parseUserData, ims.writeUserData(userData('sip:a@x')), ims.XmlError],
  ['Sh data', ims.parseShData, ims.writeShData({ ...shData('sip:a@x'), criteria }), ims.XmlError],
  ['forwarding', ims.parseForwarding, ims.writeForwarding(forwarding), ims.XmlError],
  ['reginfo', ims.parseRegInfo, ims.writeRegInfo(regInfo('sip:a@x')), SipSyntaxError],
] as const;

test.each([
  ['user data', userData, ims.writeUserData, ims.parseUserData],
  ['Sh data', shData, ims.writeShData, ims.parseShData],
  ['reginfo', (aor) => regInfo(encodeURI(aor).replaceAll('%3C', '<')), ims.writeRegInfo, ims.parseRegInfo],
])('%s is read as it was written, whatever the identity', (_, make, write, read) => {
  fc.assert(
    fc.property(uri, (each) => void expect(read(write(make(each)))).toMatchObject(make(each))),
    RUNS,
  );
});

test.each(READERS)('damaged %s is read, or refused with its own kind of error', (_, read, bytes, kind) => {
  const survives = (input) => {
    try {
      read(input.toString('latin1'));
    } catch (error) {
      expect(error).toBeInstanceOf(kind);
    }
  };
  fc.assert(fc.property(damaged([{ bytes }]), survives), RUNS);
});

test.each(READERS)('%s may nest 90 elements, and not 110 or 50,000', (_, read, xml, kind) => {
  const nested = (depth) => xml.replace(/<\/[\w-]+>$/, `${'<x>'.repeat(depth)}${'</x>'.repeat(depth)}$&`);
  expect(read(nested(90))).toEqual(read(xml));
  for (const depth of [110, 50_000]) expect(() => read(nested(depth))).toThrow(kind);
});

test('a flow description that is read is written to the same flow', () => {
  const samples = ['permit out 17 from 192.0.2.1/24 5004 to 2001:db8::1 80', 'permit in ip from any to any'];
  const stable = (bytes) => {
    const flow = ims.parseFlowDescription(String(bytes));
    if (flow) expect(ims.parseFlowDescription(ims.formatFlowDescription(flow))).toEqual(flow);
  };
  fc.assert(fc.property(damaged(samples.map((bytes) => ({ bytes }))), stable), RUNS);
});

test('an answer has a media line for each of the offer, however damaged that is', () => {
  const bytes = 'v=0\r\nc=IN IP4 192.0.2.1\r\nm=video 2 RTP/AVP 31\r\nm=audio 4 RTP/AVP 8\r\na=sendonly\r\n';
  const media = (sdp) => sdp.match(/^m=/gm)?.length;
  const answers = (offer) => {
    fc.pre(offer.startsWith('v='));
    expect(media(new ims.Sdp('192.0.2.2').answer(offer))).toBe(media(offer));
  };
  fc.assert(fc.property(damaged([{ bytes }]).map(String), answers), RUNS);
});
