import { SipRequest } from '@reims/sip';
import { describe, expect, test } from 'vitest';
import {
  asksToRegisterAgain,
  askToRegisterAgain,
  isDeregistration,
  isEmergencyRegistration,
  parseRegInfo,
  publicGruu,
  registrantOf,
  TemporaryGruus,
  writeRegInfo,
} from '../src/index.ts';

const register = (headers = {}) => SipRequest.create('REGISTER', 'sip:home', { To: '<sip:bob@HOME>', ...headers });

describe('a REGISTER', () => {
  test.each([
    [{ Contact: '*', Expires: 0 }, true],
    [{ Contact: '<sip:a@b>;expires=0', Expires: 60 }, true],
    [{ Contact: '<sip:a@b>;expires=60', Expires: 0 }, false],
    [{ Contact: '<sip:a@b>;expires=0, <sip:c@d>' }, false],
    [{ Expires: 0 }, false],
  ])('with %j is a de-registration: %s', (headers, expected) => {
    expect(isDeregistration(register(headers))).toBe(expected);
  });

  test.each([
    ['<sip:a@b;sos>', true],
    ['<sip:a@b>;sos', false],
    ['<sip:a;sos;x@b>', false],
    ['*', false],
  ])('with the contact %s is for emergencies: %s', (Contact, expected) => {
    expect(isEmergencyRegistration(register({ Contact }))).toBe(expected);
  });

  test('names its private identity in the credentials for the home realm, or else by its public one', () => {
    const Authorization = ['Digest username="x", realm="elsewhere"', 'Digest username="y", realm="home"'];
    expect(registrantOf(register({ Authorization }), 'home')).toMatchObject({ impu: 'sip:bob@home', impi: 'y' });
    expect(registrantOf(register(), 'home')).toMatchObject({ impi: 'bob@home', associated: false });
  });
});

test('an instance cannot add parameters to a public GRUU', () => {
  expect(publicGruu('sip:bob@home', 'urn:x:1;maddr=a')).toBe('sip:bob@home;gr=urn:x:1%3bmaddr%3da');
});

test('a temporary GRUU is new each time, and is read only with the same secret', () => {
  const meaning = { aor: 'sip:bob@home', registration: 'abc', cseq: 7 };
  const [first, second] = [1, 2].map(() => new TemporaryGruus('secret', 'home').issue(meaning));
  expect(first).not.toBe(second);
  expect(new TemporaryGruus('secret', 'home').read(first)).toEqual(meaning);
  expect(new TemporaryGruus('another', 'home').read(first)).toBeUndefined();
  expect(new TemporaryGruus('secret', 'home').read('sip:tgruu.@home;gr')).toBeUndefined();
});

test('only a 504 with the body, from a node that the UE knows, asks it to register again', () => {
  const [own, other] = ['sip:token@pcscf1.home;lr', 'sip:pcscf2.home;lr'];
  const response = askToRegisterAgain(register().response(504), own, 'a <reason> & more');
  expect(asksToRegisterAgain(response, [own])).toBe(true);
  expect(asksToRegisterAgain(response, [other])).toBe(false);
  expect(asksToRegisterAgain(response.withStatus(500), [own])).toBe(false);
  response.body = response.body.replace('restoration', 'emergency');
  expect(asksToRegisterAgain(response, [own])).toBe(false);
});

describe('reginfo', () => {
  test("keeps a UA's text as text", () => {
    const contact = { id: '1', state: 'active', event: 'registered', uri: 'sip:a@b?x=1&y=2' };
    const params = new Map([['+x"', '"</unknown-param></contact><contact>\x01"']]);
    const registration = { aor: 'sip:a&b@home', state: 'active' };
    const xml = writeRegInfo({ version: 3, registrations: [{ ...registration, contacts: [{ ...contact, params }] }] });
    expect(xml).not.toContain('\x01');
    expect(parseRegInfo(xml)).toEqual({ version: 3, registrations: [{ ...registration, contacts: [contact] }] });
  });

  test('reads the same with and without white space, and refuses a document that is cut short', () => {
    const active = { id: 'a1', state: 'active', event: 'refreshed', uri: 'sip:a@b;transport=tcp', expires: 0 };
    const ended = { id: 'a2', state: 'terminated', event: 'expired', uri: 'sip:a@[::1]' };
    const registrations = [
      { aor: 'sip:+1@home', state: 'active', contacts: [active, ended] },
      { aor: 'tel:+1', state: 'terminated', contacts: [] },
    ];
    const xml = writeRegInfo({ version: 7, registrations });
    for (const each of [xml, xml.replaceAll('><', '>\n<')])
      expect(parseRegInfo(each)).toEqual({ version: 7, registrations });
    expect(() => parseRegInfo(xml.slice(0, xml.indexOf('<uri>')))).toThrow('not a reginfo document');
  });

  test.each(['', '<reginfo version="x"/>', '<!DOCTYPE a><reginfo version="1"/>'])('refuses %j', (body) => {
    expect(() => parseRegInfo(body)).toThrow('not a reginfo document');
  });
});
