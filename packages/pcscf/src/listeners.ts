import { type NodeContext, type SipNode, tlsPortOf } from '@reims/runtime';
import type { ListenOptions } from '@reims/sip';
import { credentialsOf } from './certificate.ts';

/** What a P-CSCF listens on besides the SIP port of every node: TLS, and the ports for UAs outside the subnet. */
export async function listenForUas(node: NodeContext, { stack }: SipNode): Promise<void> {
  const { self, config, log } = node;
  const ownPort = tlsPortOf(config, self);
  const secure: ListenOptions[] = ownPort === undefined ? [] : [{ address: self.address, port: ownPort }];
  if (self.access) {
    const { address = self.address, port, advertisedAddress = address, advertisedPort = port } = self.access;
    await stack.listen({ address, port, advertised: { address: advertisedAddress, port: advertisedPort } });
    const { tlsPort, advertisedTlsPort = tlsPort } = self.access;
    if (config.pcscf.tls.enabled && tlsPort && advertisedTlsPort)
      secure.push({ address, port: tlsPort, advertised: { address: advertisedAddress, port: advertisedTlsPort } });
  }
  if (secure.length === 0) return;

  const { handshakeMs, maxHandshakes } = config.pcscf.tls;
  const credentials = await credentialsOf(node, [...new Set(secure.map((each) => (each.advertised ?? each).address))]);
  const onFailure = (cause: string, from: string | undefined) => log.info({ from }, `a TLS handshake failed: ${cause}`);
  for (const where of secure)
    await stack.listen({ ...where, tls: { credentials, handshakeMs, maxHandshakes, onFailure } });
}
