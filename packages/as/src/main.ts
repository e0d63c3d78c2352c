import { SH, ShClient } from '@reims/ims';
import { type Daemon, SipNode, startDiameter } from '@reims/runtime';
import { serveAdmin } from './admin.ts';
import type { As } from './as.ts';
import { Registry } from './bypass/registry.ts';
import { DATA_ROLES, RoleData } from './bypass/role-data.ts';
import { Calls } from './calls.ts';
import { receive } from './dispatch.ts';
import { ForwardingStore } from './forwarding/store.ts';
import { Registrations } from './registrations.ts';

export const applicationServer: Daemon = async (node) => {
  const settings = node.config.as;
  const diameter = await startDiameter(node, { applications: [SH], connectTo: ['hss'], mayBypassHss: true });
  const sh = new ShClient(diameter);
  const sip: SipNode = new SipNode(node, {
    watch: ['icscf', 'scscf'],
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
    registry: new Registry(),
    roleData: new Map(DATA_ROLES.map((role) => [role, new RoleData(node, sh, role)])),
  };
  const roles = [...self.roleData.values()];

  sh.onNotification(({ impu, data }) => {
    if (!data.repository?.length) for (const role of roles) role.delete(impu);
    return self.forwarding.notified(impu, data);
  });
  // While the link was down, no notification could come.
  diameter.on('up', () => {
    for (const copies of [self.forwarding, ...roles]) copies.distrust();
  });
  serveAdmin(self);
  node.onStop(() => {
    for (const part of [self.registrations, self.forwarding, self.calls, self.registry, ...roles]) part.stop();
  });
  await sip.start();
};
