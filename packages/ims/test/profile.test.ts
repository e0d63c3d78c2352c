import {
  criterionMatches,
  filterCriteriaSchema,
  nextSequenceNumber,
  parseUserData,
  servesUnregistered,
  writeUserData,
  XmlError,
} from '@reims/ims';
import { describe, expect, test } from 'vitest';

const EVERYTHING = `<?xml version="1.0" encoding="UTF-8"?>
<IMSSubscription>
  <PrivateID>a@x</PrivateID>
  <ServiceProfile>
    <PublicIdentity><BarringIndication>1</BarringIndication><Identity>sip:001@x</Identity></PublicIdentity>
    <PublicIdentity><Identity>sip:a@x</Identity><Extension><IdentityType>1</IdentityType></Extension></PublicIdentity>
    <InitialFilterCriteria>
      <Priority>5</Priority>
      <TriggerPoint>
        <ConditionTypeCNF>1</ConditionTypeCNF>
        <SPT><ConditionNegated>0</ConditionNegated><Group>0</Group><Group>1</Group><Method>REGISTER</Method>
          <Extension><RegistrationType>0</RegistrationType><RegistrationType>2</RegistrationType></Extension></SPT>
        <SPT><ConditionNegated>1</ConditionNegated><Group>1</Group><RequestURI>^tel:</RequestURI></SPT>
        <SPT><ConditionNegated>0</ConditionNegated><Group>2</Group>
          <SIPHeader><Header>From</Header><Content>&lt;sip:a&amp;b</Content></SIPHeader></SPT>
        <SPT><ConditionNegated>0</ConditionNegated><Group>2</Group><SessionCase>4</SessionCase></SPT>
        <SPT><ConditionNegated>0</ConditionNegated><Group>2</Group>
          <SessionDescription><Line>m</Line><Content>video</Content></SessionDescription></SPT>
      </TriggerPoint>
      <ApplicationServer>
        <ServerName>sip:as</ServerName><DefaultHandling>1</DefaultHandling><ServiceInfo>007&#13;ü</ServiceInfo>
        <Extension><IncludeRegisterRequest/><IncludeRegisterResponse/></Extension>
      </ApplicationServer>
      <ProfilePartIndicator>1</ProfilePartIndicator>
    </InitialFilterCriteria>
  </ServiceProfile>
  <Extension><IMSI>001010000000001</IMSI></Extension>
</IMSSubscription>`;

const identities = [
  { uri: 'sip:001@x', barred: true, psi: false },
  { uri: 'sip:a@x', barred: false, psi: true },
];
const points = [
  { groups: [0, 1], method: 'REGISTER', registrationTypes: ['INITIAL_REGISTRATION', 'DE_REGISTRATION'] },
  { groups: [1], negated: true, requestUri: '^tel:' },
  { groups: [2], header: { name: 'From', content: '<sip:a&b' } },
  { groups: [2], sessionCase: 'ORIGINATING_CDIV' },
  { groups: [2], sdp: { line: 'm', content: 'video' } },
];
const criteria = filterCriteriaSchema.parse([
  {
    priority: 5,
    trigger: { form: 'CNF', points },
    server: 'sip:as',
    defaultHandling: 'SESSION_TERMINATED',
    serviceInfo: '007\rü',
    includeRegisterRequest: true,
    includeRegisterResponse: true,
    profilePart: 'UNREGISTERED',
  },
]);
const subscription = { impi: 'a@x', imsi: '001010000000001', profiles: [{ identities, criteria }] };

describe('User-Data', () => {
  const compact = EVERYTHING.replace(/\n */g, '');

  test('is written in the order of the schema', () => {
    expect(writeUserData(subscription)).toBe(compact);
  });

  test('is read the same with and without white space', () => {
    expect(parseUserData(EVERYTHING)).toEqual(subscription);
    expect(parseUserData(compact)).toEqual(subscription);
  });

  test('keeps escaped identities, several profiles, and sorts criteria by priority', () => {
    const [late, early] = filterCriteriaSchema.parse([9, 1].map((priority) => ({ priority, server: 'sip:as' })));
    const profiles = ['sip:a&b@x', 'sip:c@x'].map((uri) => ({
      identities: [identities[0], { ...identities[1], uri }],
      criteria: [late, early],
    }));
    for (const some of [profiles, profiles.slice(0, 1), profiles.toReversed()]) {
      const sorted = some.map((profile) => ({ ...profile, criteria: [early, late] }));
      expect(parseUserData(writeUserData({ impi: 'a@x', profiles: some })).profiles).toEqual(sorted);
    }
  });

  test('of two users shares its criteria', () => {
    for (const xml of [compact, EVERYTHING]) {
      expect(parseUserData(xml.replaceAll('a@x', 'b@x')).profiles[0].criteria).toBe(
        parseUserData(xml).profiles[0].criteria,
      );
    }
  });

  test.each([
    ['cut short', compact.slice(0, -30), 'not well formed'],
    ['of another kind', '<Sh-Data/>', 'expected the element IMSSubscription'],
    ['with no profile', '<IMSSubscription><PrivateID>a</PrivateID></IMSSubscription>', 'expected a ServiceProfile'],
    [
      'with an unknown session case',
      compact.replace('<SessionCase>4', '<SessionCase>5'),
      'expected 0 to 4 in SessionCase',
    ],
    ['with a document type', '<!DOCTYPE x [<!ENTITY a "b">]><IMSSubscription/>', 'document type'],
    ['nested without end', `${'<a>'.repeat(5000)}${'</a>'.repeat(5000)}`, 'cannot be read'],
  ])('%s is refused', (_, xml, message) => {
    expect(() => parseUserData(xml)).toThrow(XmlError);
    expect(() => parseUserData(xml)).toThrow(message);
  });
});

describe('a filter criterion', () => {
  const headers = { 'accept-contact': ['*;audio', '*;video'] };
  const invite = {
    method: 'INVITE',
    uri: 'sip:+1555@x',
    sessionCase: 'ORIGINATING_REGISTERED',
    headerValues: (name: string) => headers[name.toLowerCase()] ?? [],
    body: () => 'v=0\r\nm=audio 4000 RTP/AVP 0\r\na=sendonly\r\n',
  } as const;
  const criterionOf = (fields: object) => filterCriteriaSchema.parse([{ priority: 0, server: 'sip:as', ...fields }])[0];
  const matches = (trigger: object, request = {}) =>
    criterionMatches(criterionOf({ trigger }), { ...invite, ...request });

  test.each([
    [{ method: 'INVITE' }, true],
    [{ method: 'MESSAGE' }, false],
    [{ method: 'INVITE', registrationTypes: ['DE_REGISTRATION'] }, true],
    [{ requestUri: '^sip:\\+1' }, true],
    [{ requestUri: '^tel:' }, false],
    [{ header: { name: 'Accept-Contact' } }, true],
    [{ header: { name: 'Accept-Contact', content: 'video$' } }, true],
    [{ header: { name: 'Accept-Contact', content: 'text' } }, false],
    [{ header: { name: 'Subject' } }, false],
    [{ sessionCase: 'ORIGINATING_REGISTERED' }, true],
    [{ sessionCase: 'ORIGINATING_CDIV' }, false],
    [{ sdp: { line: 'm', content: '^audio' } }, true],
    [{ sdp: { line: 'm', content: 'sendonly' } }, false],
    [{ sdp: { line: 'b' } }, false],
  ])('with the trigger %j gives %s, and the opposite when negated', (point, expected) => {
    expect(matches({ points: [point] })).toBe(expected);
    expect(matches({ points: [{ ...point, negated: true }] })).toBe(!expected);
  });

  test('tells the kinds of registration apart', () => {
    const kinds = ['INITIAL_REGISTRATION', 'RE_REGISTRATION', 'DE_REGISTRATION'];
    const results = (point: object) =>
      kinds.map((registrationType) => matches({ points: [point] }, { method: 'REGISTER', registrationType }));
    expect(results(points[0])).toEqual([true, false, true]);
    expect(results({ method: 'REGISTER' })).toEqual([true, true, true]);
  });

  test.each([
    ['CNF', [0], [0], true],
    ['CNF', [0], [1], false],
    ['CNF', [0, 1], [1], true],
    ['DNF', [0], [0], false],
    ['DNF', [0], [1], true],
    ['DNF', [0, 1], [0, 1], false],
  ])('in %s, with a true point in groups %j and a false one in %j, gives %s', (form, yes, no, expected) => {
    expect(
      matches({
        form,
        points: [
          { method: 'INVITE', groups: yes },
          { method: 'BYE', groups: no },
        ],
      }),
    ).toBe(expected);
  });

  test('holds only in its part of the profile', () => {
    const parts = [undefined, 'REGISTERED', 'UNREGISTERED'].map((profilePart) => criterionOf({ profilePart }));
    const results = (request: object) =>
      parts.map((criterion) => criterionMatches(criterion, { ...invite, ...request }));
    expect(results({})).toEqual([true, true, false]);
    expect(results({ sessionCase: 'TERMINATING_UNREGISTERED' })).toEqual([true, false, true]);
    expect(results({ sessionCase: 'ORIGINATING_CDIV', registered: false })).toEqual([true, false, true]);
    expect(parts.map(servesUnregistered)).toEqual([true, false, true]);
  });

  test('is refused with a bad pattern, with two conditions in a point, or with a priority that is taken', () => {
    expect(() => matches({ points: [{ requestUri: '(' }] })).toThrow('expected a regular expression');
    expect(() => matches({ points: [{ requestUri: 'a', method: 'BYE' }] })).toThrow('expected exactly one of');
    expect(() => filterCriteriaSchema.parse([criteria[0], criteria[0]])).toThrow('a different priority');
  });
});

test('the sequence number of repository data wraps to 1, since 0 creates', () => {
  expect([0, 65534, 65535].map(nextSequenceNumber)).toEqual([1, 65535, 1]);
});
