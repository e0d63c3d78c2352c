import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { tempDir } from '../../../test/support/clean-up.ts';
import { configOfNode, loadConfig, nodeNamed, resolveConfig, UserError } from '../src/index.ts';

function labFile(content: string | Buffer) {
  const file = join(tempDir(), 'lab.yaml');
  writeFileSync(file, content);
  return file;
}

function refusal(load: () => unknown) {
  try {
    load();
  } catch (error) {
    expect(error).toBeInstanceOf(UserError);
    return (error as Error).message;
  }
  throw new Error('it was accepted');
}

describe('a lab', () => {
  test('has its nodes at the documented addresses by default', () => {
    expect(Object.fromEntries(resolveConfig().nodes.map(({ name, address }) => [name, address]))).toMatchObject({
      pcscf1: '127.0.10.11',
      pcscf2: '127.0.10.12',
      icscf1: '127.0.10.21',
      icscf2: '127.0.10.22',
      scscf1: '127.0.10.31',
      scscf2: '127.0.10.32',
      hss1: '127.0.10.41',
    });
  });

  test('takes --set over --subnet over the file, and keeps the rest of a map', () => {
    const file = labFile('subnet: 127.1.1.0/24\nsip: { t1Ms: 100, port: 5070 }\nlogLevel: warn');
    const config = loadConfig({ file, subnet: '127.2.2.0/24', set: ['sip.t1Ms=200', 'sip.t1Ms=300'] });
    expect(config).toMatchObject({ subnet: '127.2.2.0/24', logLevel: 'warn', sip: { t1Ms: 300, port: 5070 } });
    expect(loadConfig({ subnet: '127.2.2.0/24', set: ['subnet=127.3.3.0/24'] }).subnet).toBe('127.3.3.0/24');
  });

  test('gains, loses and moves nodes', () => {
    const config = resolveConfig({
      nodes: { scscf3: { role: 'scscf', host: 33 }, icscf2: { enabled: false }, hss1: { address: '::1' } },
    });
    expect(nodeNamed(config, 'scscf3')).toMatchObject({ address: '127.0.10.33', fqdn: `scscf3.${config.domain}` });
    expect(nodeNamed(config, 'hss1').address).toBe('::1');
    expect(() => nodeNamed(config, 'icscf2')).toThrow('no node is named icscf2: the lab has pcscf1, ');
  });

  test("applies a node's own settings to that node alone", () => {
    const config = loadConfig({ set: ['nodes.scscf1.set.sip.t1Ms=50', 'sip.port=5070'] });
    expect(configOfNode(config, nodeNamed(config, 'scscf1')).sip).toMatchObject({ t1Ms: 50, port: 5070 });
    expect(configOfNode(config, nodeNamed(config, 'scscf2')).sip.t1Ms).toBe(500);
  });

  test('loads to the same lab from its own document, as YAML or as JSON', () => {
    const config = loadConfig({ set: ['nodes.icscf2.enabled=false', 'nodes.scscf1.set.logLevel=debug'] });
    expect(loadConfig({ file: labFile(stringify(config.document)) })).toEqual(config);
    expect(resolveConfig(JSON.parse(JSON.stringify(config.document)))).toEqual(config);
  });
});

describe('a mistake is reported with its path, what was expected and the value', () => {
  test.each([
    ['sip.port=70000', 'sip.port: expected number to be <=65535, got 70000'],
    ['sip.t1Ms=soon', 'sip.t1Ms: expected number, got "soon"'],
    ['sip.t1Ms=1.5', 'sip.t1Ms: expected int, got 1.5'],
    ['sip.t1Ms=.inf', 'sip.t1Ms: expected number, got Infinity'],
    ['sip.coreTransport=sctp', 'sip.coreTransport: expected one of "tcp"|"udp", got "sctp"'],
    ['sip.t1=5', 'sip.t1: no such setting'],
    ['sip=5', 'sip: expected object, got 5'],
    ['__proto__.polluted=1', '__proto__: no such setting'],
    ['subnet=127.0.0.0/28', 'subnet: expected a subnet of /24 or larger, got "127.0.0.0/28"'],
    ['subnet=home', 'subnet: expected an IPv4 subnet such as 127.0.10.0/24, got "home"'],
    ['nodes.Big.role=hss', 'nodes.Big: expected a name such as scscf3, got "Big"'],
    ['nodes.scscf3.role=scscf', 'nodes.scscf3: expected a host number or an address, got neither'],
    ['nodes.scscf2.host=31', 'nodes.scscf2: expected an address of its own, got 127.0.10.31, as scscf1 has'],
    ['nodes.scscf1.set.sip.port=0', 'nodes.scscf1.set.sip.port: expected number to be >=1, got 0'],
    ['nodes.scscf1.set.subnet=127.9.9.0/24', 'nodes.scscf1.set.subnet: this is a setting of the whole lab'],
    ['nodes.scscf1.access.port=5070', 'nodes.scscf1.access: only a P-CSCF has this setting'],
    ['sip.port', '--set sip.port: expected PATH=VALUE'],
    ['sip.port=#5070', '--set sip.port: expected a value, got none; put text that starts with # in quotes'],
  ])('%s', (assignment, message) => {
    expect(refusal(() => loadConfig({ set: [assignment] }))).toBe(message);
  });

  test('but not with a value that may be long or secret', () => {
    expect(refusal(() => resolveConfig({ logLevel: { password: 'hunter2' } }))).toMatch(/, got a map$/);
  });
});

describe('a lab file', () => {
  const text = '# Zürich lab\nsip:\n  t1Ms: 123\n';
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');

  test.each([
    ['with a byte-order mark', `\ufeff${text}`],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with no-break spaces', text.replaceAll(' ', '\u00a0')],
    ['in UTF-16LE', utf16],
    ['in UTF-16BE', Buffer.from(utf16).swap16()],
    ['with a heading that has nothing under it', `${text}detector:\n`],
    ['with a merge key', 'sip:\n  <<: { t1Ms: 123 }\n'],
  ])('is read %s', (_how, content) => {
    expect(loadConfig({ file: labFile(content) }).sip.t1Ms).toBe(123);
  });

  test('may be empty', () => {
    expect(loadConfig({ file: labFile('') })).toEqual(resolveConfig());
  });

  test.each([
    ['in a code page', Buffer.from(text, 'latin1'), /expected text in UTF-8/],
    ['in UTF-16 with no mark', Buffer.from('sip: {}', 'utf16le'), /expected text in UTF-8/],
    ['that is a list', '- sip', /lab.yaml: expected a map of settings$/],
    ['that names a setting twice', 'logLevel: info\nlogLevel: warn', /lab.yaml: .*unique at line 2, column 1$/],
    ['that is indented with tabs', 'sip:\n\tt1Ms: 1', /lab.yaml: Tabs .* line 2, column 1$/],
    ['that contains itself', 'sip: &loop\n  t1Ms: *loop', /^sip\.t1Ms.*: expected settings nested at most 64 deep$/],
  ])('is refused in one line %s', (_how, content, message) => {
    expect(refusal(() => loadConfig({ file: labFile(content) }))).toMatch(message);
  });

  test('that is missing is named', () => {
    const file = join(tempDir(), 'none.yaml');
    expect(refusal(() => loadConfig({ file }))).toBe(`cannot read ${file}: no such file`);
  });
});
