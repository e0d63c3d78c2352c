import { DiameterFailure } from '@reims/diameter';
import { CX_RSR, type ResetResult, SH_RSR } from '@reims/ims';
import { nodesOf } from '@reims/runtime';
import type { Hss } from '../hss.ts';
import { pages } from '../store/store.ts';
import { type DiameterPeer, keysOf, type Subscription } from '../subscription.ts';

/** Few enough that requests are served in between. */
const SUBSCRIPTIONS_AT_ONCE = 100;

type ResetCommand = typeof CX_RSR | typeof SH_RSR;

interface Recipient extends DiameterPeer {
  readonly command: ResetCommand;
}

/** Lets the operator give the HSS the loss of TR 23.820 5.7, from which it then recovers by 6.6 and 6.9. */
export function serveReset(hss: Hss): void {
  const { node, diameter } = hss;
  /** Those that were out of reach. Each is told when it is back. */
  const owed = new Map<string, Recipient>();

  async function tell(recipient: Recipient): Promise<boolean> {
    const { command, host, realm } = recipient;
    owed.delete(host);
    try {
      const { result } = await diameter.request(command, { destinationHost: host, destinationRealm: realm });
      if (result === 'UNABLE_TO_DELIVER') owed.set(host, recipient);
      return result === 'SUCCESS';
    } catch (error) {
      if (!(error instanceof DiameterFailure)) throw error;
      owed.set(host, recipient);
      return false;
    }
  }

  diameter.on('up', () => {
    for (const recipient of [...owed.values()]) {
      if (diameter.canReach(recipient.command.application, recipient)) void tell(recipient);
    }
  });

  node.admin.route('POST', '/reset', async (): Promise<ResetResult> => {
    const { subscriptions, recipients } = await loseTemporaryData(hss);
    if (!node.config.restoration.hssReset) return { subscriptions, told: [], untold: [] };
    const text = 'The HSS has lost its temporary data, so it sends a Reset to every S-CSCF and AS.';
    node.decide({ clause: 'TR 23.820 6.6.2', text });
    const told = await Promise.all(recipients.map(tell));
    const hosts = (wanted: boolean) => recipients.filter((_, at) => told[at] === wanted).map(({ host }) => host);
    return { subscriptions, told: hosts(true), untold: hosts(false) };
  });
}

/** The recipients of the Reset are the lab's S-CSCFs and application servers, and any other that the lost data named. */
async function loseTemporaryData({ node: { config }, store }: Hss) {
  const recipients = new Map<string, Recipient>();
  const add = ({ host, realm }: DiameterPeer, command: ResetCommand) =>
    recipients.set(host.toLowerCase(), { host, realm, command });
  for (const { fqdn, role } of nodesOf(config, 'scscf', 'as'))
    add({ host: fqdn, realm: config.domain }, role === 'as' ? SH_RSR : CX_RSR);

  // TR 23.820 6.6.3: "a bit larger than the re-registration timer".
  const checkS = config.scscf.maxExpiresS + config.hss.nameCheckMarginS;
  const nameCheckUntil = config.restoration.hssNameCheck ? Date.now() + 1000 * checkS : undefined;
  let subscriptions = 0;
  for await (const page of pages(store, SUBSCRIPTIONS_AT_ONCE)) {
    for (const { assignment, sets } of page) {
      if (assignment) add(assignment, CX_RSR);
      for (const watcher of sets.flatMap(({ watchers }) => watchers)) add(watcher, SH_RSR);
    }
    await Promise.all(page.map((each) => store.update(keysOf(each)[0] ?? '', (held) => lose(held, nameCheckUntil))));
    subscriptions += page.length;
  }
  return { subscriptions, recipients: [...recipients.values()] };
}

function lose(subscription: Subscription, nameCheckUntil: number | undefined): void {
  subscription.assignment = undefined;
  subscription.nameCheckUntil = nameCheckUntil;
  for (const set of subscription.sets) {
    set.registrations = [];
    set.unregistered = false;
    set.authenticating = [];
    set.watchers = [];
  }
}
