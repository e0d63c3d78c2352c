import { canonicalIdentity, derivePrivateIdentity, telIdentityOf } from '@reims/ims';
import { expect, test } from 'vitest';

test.each([
  ['sip:alice@example.org', 'sip:alice@example.org'],
  ['SIP:Alice@Example.ORG', 'sip:Alice@example.org'],
  ['sips:alice:password@example.org:5061;transport=tcp?subject=x', 'sips:alice@example.org:5061'],
  ['sip:%61lice%2b%3b@example.org', 'sip:alice+%3B@example.org'],
  ['sip:+1-555-(0100);isub=7@example.org;User=Phone;lr', 'sip:+15550100@example.org'],
  ['sip:+1-555@example.org', 'sip:+1-555@example.org'],
  ['sip:a@[2001:DB8::1]:5060;gr=x', 'sip:a@[2001:db8::1]:5060'],
  ['sip:Scscf1.Example.org;lr', 'sip:scscf1.example.org'],
  ['TEL:+1.555.0100;npdi;phone-context=x', 'tel:+15550100'],
  ['tel:70-42;ext=1;Phone-Context=Example.org', 'tel:7042;phone-context=example.org'],
  ['tel:7042;phone-context=+1-555', 'tel:7042;phone-context=+1555'],
  ['urn:service:sos', 'urn:service:sos'],
])('%s is looked up as %s', (uri, canonical) => {
  expect(canonicalIdentity(uri)).toBe(canonical);
  expect(canonicalIdentity(canonical)).toBe(canonical);
});

test('only a global number with user=phone stands for a tel URI', () => {
  const uris = ['sip:+1-555@x;user=phone', 'sip:+1555@x', 'sip:555@x;user=phone', 'sip:+1555@x;user=phoney'];
  expect(uris.map(telIdentityOf)).toEqual(['tel:+1555', undefined, undefined, undefined]);
});

test('a derived private identity has no scheme, port or parameters', () => {
  expect(derivePrivateIdentity('sip:+1555@Example.org:5060;user=phone')).toBe('+1555@example.org');
});
