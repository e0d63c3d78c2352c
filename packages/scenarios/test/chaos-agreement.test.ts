import { resolveConfig } from '@reims/runtime';
import { describe, expect, it } from 'vitest';
import { differencesOf } from '../src/chaos/agreement.ts';

const config = resolveConfig();
const bound = { contact: 'sip:a', pcscf: 'pcscf1', details: 'path call' };
const copy = { node: 'scscf1', trusted: true, backedUp: true, bindings: [bound] };
const AGREED = {
  user: 'user1',
  phone: { attached: false, unsure: false, registered: { contact: 'sip:a', pcscf: 'pcscf1', scscf: 'scscf1' } },
  hss: { state: 'registered', scscf: 'scscf1', backup: [bound] },
  scscfs: [copy],
  pcscfs: [{ node: 'pcscf1', contact: 'sip:a', scscf: 'scscf1' }],
  catchingUp: false,
};
const FORGOTTEN = { state: 'not-registered', scscf: null, backup: [] };

function verdicts(change, broken: string[], served = false) {
  const faults = broken.map((node) => ({ node, kind: 'kill' }));
  const differences = differencesOf({ ...AGREED, ...change }, { config, faults, served });
  return [...new Set(differences.map(({ allowed }) => allowed ?? 'disagree'))];
}

describe('the comparison of what the nodes hold', () => {
  it('finds nothing where they agree', () => {
    expect(verdicts({}, [])).toEqual([]);
  });

  it.each([
    ['not-restored', 'scscf1', { scscfs: [] }],
    ['pcscf-lost', 'pcscf1', { pcscfs: [] }],
    ['moved', 'scscf1', { hss: { ...AGREED.hss, scscf: 'scscf2' }, scscfs: [{ ...copy, node: 'scscf2' }] }],
  ])('allows %s after a fault of %s alone, and only until the user is served', (allowance, node, change) => {
    expect(verdicts(change, [node])).toEqual([allowance]);
    expect(verdicts(change, ['pcscf2', 'scscf2', 'icscf1'])).toEqual(['disagree']);
    expect(verdicts(change, [node], true)).toEqual(['disagree']);
  });

  it('allows a second copy that its S-CSCF distrusts, or whose RTR a fault may have cost', () => {
    const second = { ...copy, node: 'scscf2' };
    expect(verdicts({ scscfs: [copy, { ...second, trusted: false }] }, [], true)).toEqual(['untrusted']);
    expect(verdicts({ scscfs: [copy, second] }, ['hss1'], true)).toEqual(['left-behind']);
    expect(verdicts({ scscfs: [copy, second] }, ['pcscf1'])).toEqual(['disagree']);
  });

  it('allows an HSS that is behind only while the S-CSCF knows that it is', () => {
    expect(verdicts({ hss: FORGOTTEN, catchingUp: true }, [])).toEqual(['catching-up']);
    expect(verdicts({ hss: FORGOTTEN }, ['hss1', 'scscf1'])).toEqual(['disagree']);
  });

  it.each([
    ['restoration data that is not the bindings', { hss: { ...AGREED.hss, backup: [{ ...bound, details: 'old' }] } }],
    ['a lost user with no restoration data', { hss: { ...AGREED.hss, backup: [] }, scscfs: [] }],
    ['a phone that alone takes itself for registered', { hss: FORGOTTEN, scscfs: [], pcscfs: [] }],
  ])('never allows %s', (_, change) => {
    expect(verdicts(change, ['hss1', 'scscf1', 'scscf2', 'icscf1'])).toEqual(['disagree']);
  });
});
