import { responseMark, SH, ShClient } from '@reims/ims';
import { type Daemon, Detours, Orphans, SipNode, startDiameter } from '@reims/runtime';
import { serveAdmin } from './admin.ts';
import type { As } from './as.ts';
import { Registry } from './bypass/registry.ts';
import { DATA_ROLES, RoleData } from './bypass/role-data.ts';
import { Calls } from './calls.ts';
import { receive } from './dispatch.ts';
import { ForwardingStore } from './forwarding/store.ts';
import { Registrations } from './registrations.ts';
import { Representative } from './restoration/representative.ts';

export const applicationServer: Daemon = async (node) => {
  const settings = node.config.as;
  const represents = settings.pool.length > 0;
  const diameter = await startDiameter(node, { applications: [SH], connectTo: ['slf', 'hss'], mayBypassHss: true });
  const sh = new ShClient(diameter);
  const sip: SipNode = new SipNode(node, {
    watch: represents ? ['icscf', 'scscf', 'as'] : ['icscf', 'scscf'],
    handler: {
      request: (transaction) =>
        orphans ? orphans.follow(transaction, receive(self, transaction)) : receive(self, transaction),
      ack: (ack, source) => void (sip.trusts(source) && self.calls.acknowledge(ack)),
    },
  });
  const orphans: Orphans | undefined = Orphans.withdrawing(node, sip, responseMark('unknown'));
  const self: As = {
    node,
    settings,
    sip,
    sh,
    registrations: new Registrations(),
    forwarding: new ForwardingStore(sh, settings, node.log),
    calls: new Calls(sip, node.self.address, settings, Detours.start(node, sip)),
    registry: new Registry(),
    roleData: new Map(DATA_ROLES.map((role) => [role, new RoleData(node, sh, role)])),
    representative: represents ? new Representative(node, sip) : undefined,
  };
  const roles = [...self.roleData.values()];

  sh.onNotification(({ impu, data }) => {
    if (!data.repository?.length) for (const role of roles) role.delete(impu);
    return self.forwarding.notified(impu, data);
  });
  sh.onReset(() => {
    self.forwarding.reset();
    for (const role of roles) role.distrust();
    node.decide({
      clause: 'TR 23.820 6.9',
      text: 'The HSS has lost its data, so every user is marked as not confirmed.',
    });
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
