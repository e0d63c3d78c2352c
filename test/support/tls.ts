import { once } from 'node:events';
import { createServer } from 'node:net';
import { connect } from 'node:tls';
import { type LabConfig, nodeNamed } from '@reims/runtime';
import { type Account, uaAddress } from './accounts.ts';
import { BareUa } from './bare-ua.ts';
import { afterTest } from './clean-up.ts';

export const tlsEndpoint = (config: LabConfig) => ({ host: nodeNamed(config, 'pcscf1').address, port: 5061 });

/** A TLS connection to pcscf1, which by default takes any certificate. */
export async function secureSocket(config: LabConfig, options: object = { rejectUnauthorized: false }) {
  const socket = connect({ ...tlsEndpoint(config), localAddress: uaAddress(config), ...options });
  afterTest(() => socket.destroy());
  await once(socket, 'secureConnect');
  return socket;
}

/** A bare UA whose TCP connection is carried on over TLS. */
export async function uaOverTls(config: LabConfig, account: Account) {
  const socket = await secureSocket(config);
  const bridge = createServer((plain) =>
    plain
      .on('error', () => {})
      .pipe(socket)
      .pipe(plain),
  );
  await once(bridge.listen(0, uaAddress(config)), 'listening');
  afterTest(() => void bridge.close());
  const ua = await BareUa.open(config, account);
  return Object.assign(ua.answersCalls(), { transport: 'tcp', nextHop: bridge.address(), socket });
}
