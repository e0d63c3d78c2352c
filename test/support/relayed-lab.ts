// Runs in a network namespace of its own, where freeDiameterd can have an address outside 127/8. It prints what happened.

import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { resolveConfig } from '@reims/runtime';
import { onLab } from '../../bench/lib/lab.ts';
import { callAll } from '../../bench/lib/population.ts';
import { populate } from '../../bench/lib/scscf-fault.ts';
import { completed } from '../../bench/lib/sipp.ts';
import { configureFreeDiameter } from './freediameter.ts';

const { domain, nodes: all } = resolveConfig();
const relay = { host: `relay.${domain}`, address: '192.0.2.1', port: 3870 };
const ROLES = ['icscf', 'scscf', 'hss'];
const unneeded = all.filter(({ role }) => ![...ROLES, 'pcscf'].includes(role));
const settings = {
  nodes: Object.fromEntries(unneeded.map(({ name }) => [name, { enabled: false }])),
  diameter: { labLinks: false, peers: [{ ...relay, nodes: ROLES, connect: true, relay: true }] },
};

const outcome = await onLab(settings, async (lab, dir) => {
  const nodes = lab.config.nodes.filter(({ role }) => ROLES.includes(role));
  // The CSCFs offer Cx too, so it has to be told where a request for the realm belongs.
  const routes = join(dir, 'routes.conf');
  writeFileSync(routes, `* : "hss1.${domain}" += 20 ;\n`);
  // Nothing listens on this port, so it knows each node and leaves the connecting to them.
  const peers = nodes.map(({ fqdn, address }) => ({ host: fqdn, address, port: 3869 }));
  const extension = `ListenOn = "${relay.address}"; LoadExtension = "rt_default.fdx" : "${routes}";`;
  const file = configureFreeDiameter(dir, { ...relay, realm: domain }, peers, extension);
  const child = spawn('freeDiameterd', ['-c', file], { stdio: ['ignore', 2, 2] });
  try {
    const links = async () =>
      (await Promise.all(nodes.map(({ name }) => lab.admin(name).call('GET', '/diameter/peers')))).flat();
    while (!(await links()).every(({ up }) => up)) {
      if (child.exitCode !== null) throw new Error('freeDiameterd has ended');
      await delay(100);
    }
    const { digest, aka, registrations } = await populate(lab, dir, 10);
    const calls = await callAll(lab, dir, { callers: digest, callees: aka, calls: 10, rate: 20 });
    return {
      peers: [...new Set((await links()).map(({ host }) => host.split('.')[0]))],
      registered: registrations.filter(({ finals }) => finals.REGISTER === 200).length,
      completed: calls.filter(completed).length,
      deregistration: await lab.subscribers.deregister(aka.users[0].imsi),
      reset: await lab.subscribers.reset(),
      afterReset: (
        await callAll(lab, dir, { callers: digest, callees: { ...aka, users: aka.users.slice(1) }, calls: 5, rate: 20 })
      ).filter(completed).length,
    };
  } finally {
    child.kill('SIGKILL');
  }
});
console.log(JSON.stringify(outcome));
