import { IDR_PCSCF_RESTORATION, SAR_PCSCF_RESTORATION } from '@reims/ims';
import { aaa, aar, gtpv2, idr, nas, request, response, type Scenario, sar, where } from '../story/words.ts';

const anyStatus = where<number | undefined>('any', () => true);

export const pgwFailureTerminating: Scenario = {
  id: 'pgw-failure-terminating',
  title: 'A call finds that the PGW of the callee has failed, and the next one completes',
  clause: 'TR 29.866 6.6',
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'hss1', 'pcrf1', 'pgw1', 'pgw2', 'mme1'],
  settings: {
    bypass: { pgwProbe: true },
    nodes: { pgw2: { role: 'pgw-stub', host: 62 } },
    pcscf: { silentUeMs: 1000 },
    // The clause is about a packet core that has not noticed the failure by itself.
    epc: { echoMs: 600_000, t3Ms: 400, n3: 5 },
    pcrf: { peerGraceMs: 600_000 },
  },
  withoutRestoration: { bypass: { pgwProbe: false } },

  async story({ step, phone, lab, trace }) {
    const bob = await phone('bob', { access: 'eutran', needsBearer: true });
    const carol = await phone('carol');

    await step('Bob attaches through pgw1, and Carol can call him', async () => {
      await bob.register();
      await carol.register();
      await carol.call(bob).completes();
      await trace.expect(gtpv2('createSessionResponse', { cause: 'accepted' }).from('pgw1'));
    });

    await step('pgw1 is killed', () => lab.kill('pgw1'));

    await step('Bob is silent, so the P-CSCF probes, and asks for restoration', 'TR 29.866 6.6.1.2', async () => {
      const probe = aar({ actions: ['ACCESS_NETWORK_INFO_REPORT'] }).from('pcscf1');
      const refused = carol.call(bob).isRefused(480);
      await Promise.all([refused, bob.registersAgain()]);
      await trace.expectInOrder(
        request('INVITE').from('pcscf1').to(bob),
        probe,
        aaa({ result: 'IP-CAN_SESSION_NOT_AVAILABLE' }).answering(probe),
        response(503, 'INVITE', { 'Restoration-Info': 'pgw-failure' }).from('pcscf1').to('scscf1'),
        sar({ impi: bob.impi, flags: SAR_PCSCF_RESTORATION }),
        idr({ imsi: bob.imsi, flags: IDR_PCSCF_RESTORATION }),
        nas('detachRequest', { detachType: 'reattachRequired' }).to(bob),
        gtpv2('createSessionResponse', { cause: 'accepted' }).from('pgw2'),
        response(200, 'REGISTER').to(bob),
      );
      await trace.expectNone(response(anyStatus, 'INVITE').from(bob));
    });

    await step('The next call completes', () => carol.call(bob).completes());
  },
};
