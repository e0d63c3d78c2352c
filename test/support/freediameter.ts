import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Writes the configuration of a freeDiameterd, and gives its path. It would ignore a loopback ListenOn. */
export function configureFreeDiameter(directory: string, self, peers, more = ''): string {
  const [key, certificate, file] = ['key.pem', 'certificate.pem', 'fd.conf'].map((name) => join(directory, name));
  // It wants a certificate even when no peer uses TLS.
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', `/CN=${self.host}`];
  execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'pipe' });
  const peerLines = peers.map(
    ({ host, address, port = 3868 }) =>
      `ConnectPeer = "${host}" { ConnectTo = "${address}"; Port = ${port}; No_TLS; };`,
  );
  writeFileSync(
    file,
    `Identity = "${self.host}"; Realm = "${self.realm}"; Port = ${self.port}; SecPort = 0;
    No_SCTP; No_IPv6; TcTimer = 1; TwTimer = 6;
    TLS_Cred = "${certificate}", "${key}"; TLS_CA = "${certificate}";
    ${more}
    ${peerLines.join('\n')}\n`,
  );
  return file;
}
