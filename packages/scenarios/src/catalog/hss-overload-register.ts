import { AS_ROLES } from '@reims/ims';
import { nodeNamed } from '@reims/runtime';
import {
  containing,
  mar,
  type Phone,
  request,
  response,
  type Scenario,
  type Story,
  saa,
  sar,
  snr,
  uaa,
  uar,
  udr,
} from '../story/words.ts';
import { backupOf, HSS_BYPASS_LAB } from './hss-bypass.ts';

const ROLES = [AS_ROLES.mmtel, AS_ROLES.ipSmGw];
const OFFER = { overloadFeatures: { vector: 1n } };
const MOST_REFRESHES = 500;

export const hssOverloadRegister: Scenario = {
  id: 'hss-overload-register',
  title: 'A known user registers from stored data, and spares an overloaded HSS',
  clause: 'TR 29.866 6.2; RFC 7683',
  ...HSS_BYPASS_LAB,
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'hss1', 'as1'],
  // Solution 2 leaves the UAR to the HSS. When that fails too, the pool is asked.
  settings: {
    bypass: { storedData: true, poolQuery: true, overloadControl: true, catchUpRetryMs: 100 },
    // Until the last steps no request is held back, so that each one meets the answer that is being shown.
    hss: { overload: { sampleMs: 200, maxReductionPercent: 0 } },
  },

  async story(story) {
    const { step, lab, trace } = story;
    const bob = await userOfBothRoles(story, 'digest');
    const overload = (limits: object) => lab.order('hss1', 'PUT', '/overload', limits);
    const registerAnew = async () => {
      await bob.deregister();
      await bob.reboot();
      await register(story, bob);
    };

    await step('Bob registers', () => register(story, bob));

    await step('The HSS falls silent', () => lab.freeze('hss1'));

    await step('Bob registers anew, and the backup is left pending', 'TR 29.866 6.2.1.2', async () => {
      await registerAnew();
      await trace.expectNone(saa());
    });

    await step('The HSS wakes, and gets the backup', 'TR 29.866 6.2.1.2', async () => {
      await lab.thaw('hss1');
      await trace.expect(backupOf(bob));
    });

    for (const [code, result] of [
      [3002, 'UNABLE_TO_DELIVER'],
      [5012, 'UNABLE_TO_COMPLY'],
    ] as const) {
      await step(`The HSS answers ${code}, and Bob registers all the same`, 'TR 29.866 6.2.1.2', async () => {
        await overload({ requestsPerSecond: 0, shedWith: result });
        await registerAnew();
        await trace.expectInOrder(
          saa({ result }).answering(sar({ type: 'REGISTRATION' })),
          response(200, 'REGISTER').to(bob),
        );
      });
      await step('The HSS recovers, and gets the backup', 'TR 29.866 6.2.1.2', async () => {
        await overload({});
        await trace.expect(backupOf(bob));
      });
    }

    await step('The HSS is overloaded, and asks its peers to hold every request back', 'RFC 7683 5.2.3', async () => {
      await overload({ requestsPerSecond: 0, maxReductionPercent: 100, validityS: 600 });
      const report = uaa({ result: 'TOO_BUSY', overloadReports: [{ type: 'HOST_REPORT', percent: 100 }] });
      for (let left = MOST_REFRESHES; left > 0 && (await trace.all(report)).length === 0; left--) await bob.register();
      await trace.expect(report.answering(uar(OFFER)));
      await trace.whole.expectInOrder(sar(OFFER), udr(OFFER));
    });

    await step('The I-CSCF obeys, and Bob is still served', 'RFC 7683 5.2.2', async () => {
      await bob.register();
      await trace.expectNone(uar());
    });
  },

  variants: [
    { title: 'The cost of a registration with solution 2', story: (story) => count(story, true) },
    {
      title: 'The cost without it',
      settings: { bypass: { storedData: false, poolQuery: false } },
      story: (story) => count(story, false),
    },
  ],
};

async function count(story: Story, stored: boolean): Promise<void> {
  const { step, trace } = story;
  const alice = await userOfBothRoles(story, 'aka');

  await step('Alice registers, and de-registers', async () => {
    await register(story, alice);
    await alice.deregister();
    await trace.expectCount(2, response(200, 'REGISTER', { Expires: '0' }).from('as1'));
  });

  const title = stored
    ? 'Alice registers anew with no MAR, and neither role of the AS sends UDR or SNR'
    : 'Alice registers anew with a MAR, and each role of the AS sends UDR and SNR';
  const [cx, sh] = await step(title, 'TR 29.866 6.2.1.2, 6.2.1.3', async () => {
    await register(story, alice);
    await trace.expect(request('NOTIFY').to('pcscf1'));
    const userDataAvailable = stored ? 'USER_DATA_ALREADY_AVAILABLE' : 'USER_DATA_NOT_AVAILABLE';
    await trace.expect(sar({ type: 'REGISTRATION', userDataAvailable }));
    await trace.expectCount(stored ? 0 : 1, mar());
    for (const pattern of [udr(), snr()]) await trace.expectCount(stored ? 0 : ROLES.length, pattern);
    const lists = await Promise.all([trace.all(uar()), trace.all(mar()), trace.all(sar())]);
    return [lists.flat().length, (await trace.all(udr())).length + (await trace.all(snr())).length];
  });

  await step(`That took ${cx} Cx and ${sh} Sh requests, and a message reaches her`, () =>
    alice.message(alice, 'Hello'),
  );
}

function userOfBothRoles({ phone, lab }: Story, auth: 'aka' | 'digest'): Promise<Phone> {
  const { fqdn } = nodeNamed(lab.config, 'as1');
  const criteria = ROLES.map((role, priority) => ({
    priority,
    server: `sip:${role}@${fqdn}`,
    trigger: { points: [{ method: 'REGISTER' }] },
  }));
  return phone(auth === 'aka' ? 'alice' : 'bob', { auth, subscriber: { criteria } });
}

/** The registration of the phone, and that with each role of the AS. */
async function register({ trace }: Story, phone: Phone): Promise<void> {
  await phone.register();
  for (const role of ROLES) {
    const thirdParty = request('REGISTER', { uri: containing(`sip:${role}@`), Expires: /^[1-9]/ });
    await trace.expect(response(200, 'REGISTER').from('as1').answering(thirdParty));
  }
}
