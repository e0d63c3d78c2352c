import { type Command, diameterUri } from '@reims/diameter';
import { CX, LIR, MAR, PUR, SAR, SH, SNR, UAR, UDR } from '@reims/ims';
import { configOfNode, type NodeContext, nodesOf, startDiameter, UserError } from '@reims/runtime';

const REDIRECTED: readonly Command[] = [UAR, MAR, SAR, LIR, UDR, PUR, SNR];

/**
 * TR 23.820 6.10.2.1: the redirect mode, on Dx and Dh. Every instance serves every user, so one list is right for
 * all, and the SLF needs no database: it is the HSS that refuses a user who is unknown.
 */
export async function serveRedirects(node: NodeContext): Promise<void> {
  const { config } = node;
  const { hss: names, usage, cacheS } = config.slf;
  const instances = nodesOf(config, 'hss');
  const redirectHost = (names ?? instances.map(({ name }) => name)).map((name) => {
    const hss = instances.find((each) => each.name === name);
    if (!hss) throw new UserError(`slf.hss: expected the name of an HSS of the lab, got "${name}"`);
    return diameterUri(hss.fqdn, configOfNode(config, hss).diameter.port);
  });
  if (redirectHost.length === 0) throw new UserError('the lab has no HSS for the SLF to redirect to');

  const diameter = await startDiameter(node, { applications: [CX, SH], acceptFrom: ['icscf', 'scscf', 'as'] });
  const redirectMaxCacheTime = usage === 'DONT_CACHE' ? undefined : cacheS;
  const answer = { result: 'REDIRECT_INDICATION', redirectHost, redirectHostUsage: usage, redirectMaxCacheTime };
  for (const command of REDIRECTED) diameter.handle(command, () => answer);
}
