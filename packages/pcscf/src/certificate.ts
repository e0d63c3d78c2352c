import { createPrivateKey, X509Certificate } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type NodeContext, UserError } from '@reims/runtime';

interface Credentials {
  readonly cert: string;
  readonly key: string;
}

const DAY_MS = 86_400_000;
/** Apple's systems refuse a longer life. */
const VALID_DAYS = 825;
const ALT_NAME = { dns: 2, ip: 7 } as const;

/** The user's certificate, which is checked at once, or else a self-signed one, which is made when it is first needed. */
export async function credentialsOf(node: NodeContext, addresses: string[]): Promise<() => Promise<Credentials>> {
  const { certificateFile, keyFile } = node.config.pcscf.tls;
  if (certificateFile === undefined || keyFile === undefined) {
    let made: Promise<Credentials> | undefined;
    return () => {
      made ??= selfSigned(node, addresses).catch((error) => {
        made = undefined;
        throw error;
      });
      return made;
    };
  }
  try {
    const given = await load(certificateFile, keyFile);
    return async () => given;
  } catch (error) {
    const cause = (error as Error).message;
    throw new UserError(`pcscf.tls: expected a certificate and its key in ${certificateFile} and ${keyFile}: ${cause}`);
  }
}

async function load(certificateFile: string, keyFile: string): Promise<Credentials> {
  const credentials = { cert: readFileSync(certificateFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
  if (!new X509Certificate(credentials.cert).checkPrivateKey(createPrivateKey(credentials.key)))
    throw new Error('the key belongs to another certificate');
  return credentials;
}

/** It is kept for as long as it fits the node, so that a UA has to be told to trust it only once. */
async function selfSigned({ stateDir, self, config, log }: NodeContext, addresses: string[]): Promise<Credentials> {
  const dir = join(stateDir, 'tls');
  const [certificateFile, keyFile] = [join(dir, `${self.name}.crt`), join(dir, `${self.name}.key`)];
  // RFC 5922 7.3: a UA looks for its SIP domain.
  const names = [config.domain, self.fqdn];
  const fits = (old: X509Certificate) =>
    Date.parse(old.validTo) > Date.now() + DAY_MS &&
    names.every((name) => old.checkHost(name)) &&
    addresses.every((address) => old.checkIP(address));
  const kept = await load(certificateFile, keyFile).catch(() => undefined);
  if (kept && fits(new X509Certificate(kept.cert))) return kept;

  const { generate } = (await import('selfsigned')).default;
  const altNames = [
    ...names.map((value) => ({ type: ALT_NAME.dns, value })),
    ...addresses.map((ip) => ({ type: ALT_NAME.ip, ip })),
  ];
  const { cert, private: key } = await generate([{ name: 'commonName', value: `reims ${self.name}` }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + (VALID_DAYS - 1) * DAY_MS),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  writeFileSync(keyFile, key, { mode: 0o600 });
  writeFileSync(certificateFile, cert);
  log.info({ file: certificateFile }, 'made a self-signed certificate');
  return { cert, key };
}
