import { SH, ShClient } from '@reims/ims';
import { type Daemon, SipNode, startDiameter } from '@reims/runtime';
import { serveAdmin } from './admin.ts';
import type { As } from './as.ts';
import { Calls } from './calls.ts';
import { receive } from './dispatch.ts';
import { ForwardingStore } from './forwarding/store.ts';
import { Registrations } from './registrations.ts';
import { Representative } from './restoration/representative.ts';

export const applicationServer: Daemon = async (node) => {
  const settings = node.config.as;
  const represents = settings.pool.length > 0;
  const diameter = await startDiameter(node, { applications: [SH], connectTo: ['hss'] });
  const sh = new ShClient(diameter);
  const sip: SipNode = new SipNode(node, {
    watch: represents ? ['icscf', 'scscf', 'as'] : ['icscf', 'scscf'],
    handler: {
      request: (transaction) => receive(self, transaction),
      ack: (ack, source) => void (sip.trusts(source) && self.calls.acknowledge(ack)),
    },
  });
  const self: As = {
    node,
    settings,
    sip,
    sh,
    registrations: new Registrations(),
    forwarding: new ForwardingStore(sh, settings, node.log),
    calls: new Calls(sip, node.self.address, settings),
    representative: represents ? new Representative(node, sip) : undefined,
  };

  sh.onNotification(({ impu, data }) => self.forwarding.notified(impu, data));
  // While the link was down, no notification could come.
  diameter.on('up', () => self.forwarding.distrust());
  serveAdmin(self);
  node.onStop(() => {
    for (const part of [self.registrations, self.forwarding, self.calls]) part.stop();
  });
  await sip.start();
};
