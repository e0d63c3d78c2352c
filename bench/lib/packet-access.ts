import { once } from 'node:events';
import { DiameterNode } from '@reims/diameter';
import { RX, RxClient, signallingComponent } from '@reims/ims';
import type { Lab } from '@reims/lab';
import { nodeNamed } from '@reims/runtime';
import { Modem, type ModemOptions } from '@reims/ue';

const AF = { host: 'af.example.org', address: '127.0.0.1' };

/** The settings with which a lab's PCRF takes `connectAf`. */
export const WITH_AF = { diameter: { peers: [{ ...AF, nodes: ['pcrf'] }] } };

/** Speaks Rx as a P-CSCF would, so that the packet core can be driven with no SIP. */
export async function connectAf({ config }: Lab) {
  const { fqdn, address } = nodeNamed(config, 'pcrf1');
  const peers = [{ host: fqdn, address, connect: true }];
  const diameter = new DiameterNode({ ...AF, realm: config.domain, port: 0, applications: [RX], peers });
  const rx = new RxClient(diameter, { peerWaitMs: 30_000, timeoutMs: 30_000 });
  await Promise.all([once(diameter, 'up'), diameter.start()]);
  return {
    rx,
    stop: () => diameter.stop(),
    /** Tells the PCRF, and through it the PGW, which P-CSCF the modem uses. */
    async register(modem: Modem, pcscf: string): Promise<void> {
      const ue = { address: modem.connection?.address };
      modem.pcscfInUse = nodeNamed(config, pcscf).address;
      const flow = signallingComponent(ue, { address: modem.pcscfInUse, port: config.sip.port }, 'udp');
      const result = await rx.session(ue).authorise([flow]);
      if (result !== 'SUCCESS') throw new Error(`the PCRF answered ${result}`);
    },
  };
}

export function openModem(lab: Lab, imsi: string, options: Partial<ModemOptions> = {}): Promise<Modem> {
  const mme = nodeNamed(lab.config, 'mme1').address;
  return Modem.open({ imsi, address: lab.ueAddress(0), mme, epc: lab.config.epc, ...options });
}
