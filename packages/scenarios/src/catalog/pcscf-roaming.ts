import {
  aaa,
  aar,
  absent,
  gtpv2,
  idr,
  nas,
  present,
  rar,
  request,
  type Scenario,
  type Story,
  s9Ccr,
  s9Rar,
  sar,
} from '../story/words.ts';
import {
  callerOf,
  isRestoredByCall,
  PACKET_LAB,
  PCRF_BASED,
  registersThrough,
  registersWithPgw,
} from './packet-access.ts';
import { BORDER, BORDER_NODES, hssTrigger, inviteWithImsi } from './terminating-triggers.ts';

/** The subscribers' home is 001-01. */
const VISITED = '001-02';
const LACKING = '001-03';

const lackingMme = (mme = {}) => ({
  role: 'mme-stub',
  host: 72,
  set: { mme: { plmn: LACKING, ...mme }, restoration: { hssBased: false } },
});
/** pcrf1 is the visited PCRF, and pcrf2 the home one. */
const PCRFS = { pcrf1: { set: { pcrf: { homePcrfs: { '00101': 'pcrf2' } } } }, pcrf2: { role: 'pcrf', host: 52 } };

const restorationAar = aar({ type: 'PCSCF_RESTORATION' });
const restorationRar = rar({ pcscfRestoration: 'PCSCF_RESTORATION' });
const newList = nas('modifyRequest', { pco: { pcscfs: present } });

async function homeRouted(story: Story): Promise<void> {
  const { step, phone, lab, trace } = story;
  const bob = await phone('bob', { access: 'eutran' });
  const dave = await phone('dave', { access: 'eutran', mme: 'mme2' });
  const carol = await callerOf(story);

  await step('Bob and Dave roam in two networks, and both use the PGW and pcscf1 at home', async () => {
    for (const user of [bob, dave]) await registersWithPgw(story, user);
    await carol.register();
    await trace.expect(gtpv2('createSessionRequest', { imsi: bob.imsi, servingNetwork: VISITED }));
  });

  await step('pcscf1 is killed', () => lab.kill('pcscf1'));

  await step("Bob's visited MME has signalled support, so the HSS restores him", 'TS 23.380 5.4.6', async () => {
    await isRestoredByCall(carol, bob);
    await trace.expectInOrder(hssTrigger(bob), idr({ imsi: bob.imsi }).to('mme1'), ...registersThrough(bob, 'pcscf2'));
    await trace.whole.expectNone(newList.to(bob));
  });

  await step("Dave's has not, so by policy the PGW has sent him a new list", 'TS 23.380 5.4.6', async () => {
    await dave.movesTo('pcscf2');
    await carol.call(dave).completes();
    await trace.whole.expect(newList.to(dave));
    await trace.whole.expectNone(idr().to('mme2'));
  });
}

async function pcscfAtHome(story: Story): Promise<void> {
  const { step, phone, lab, trace } = story;
  const bob = await phone('bob', { access: 'eutran' });
  const dave = await phone('dave', { access: 'eutran', mme: 'mme2' });
  const carol = await callerOf(story);

  await step('Bob breaks out at the visited PGW, and Dave is home-routed. Both use pcscf1 at home', async () => {
    for (const user of [bob, dave, carol]) await user.register();
    await trace.expect(
      s9Ccr({ subscriptionIds: [{ data: bob.imsi }] })
        .from('pcrf1')
        .to('pcrf2'),
    );
  });

  await step('pcscf1 is killed', () => lab.kill('pcscf1'));

  await step("Bob's indication goes from the H-PCRF over S9 to the V-PCRF", 'TS 29.213 B.5', async () => {
    await isRestoredByCall(carol, bob);
    await trace.expectInOrder(
      restorationAar.from('pcscf2').to('pcrf2'),
      s9Rar({ decisions: [{ pcscfRestoration: 'PCSCF_RESTORATION' }] })
        .from('pcrf2')
        .to('pcrf1'),
      restorationRar.from('pcrf1').to('pgw1'),
      ...registersThrough(bob, 'pcscf2'),
    );
  });

  await step(
    "Dave's stays within the home network, so the visited one needs no support",
    'TS 23.380 5.5.5',
    async () => {
      await isRestoredByCall(carol, dave);
      await trace.expectInOrder(restorationAar.to('pcrf2'), restorationRar.from('pcrf2').to('pgw2'));
      await trace.expectNone(s9Rar());
    },
  );
}

async function pcscfVisited(story: Story): Promise<void> {
  const { step, phone, lab, trace } = story;
  const bob = await phone('bob', { access: 'eutran' });
  const carol = await callerOf(story);

  await step('Bob registers at pcscf1 in the visited network, behind ibcf1', async () => {
    for (const user of [bob, carol]) await user.register();
    await trace.expect(s9Ccr({ subscriptionIds: [{ data: bob.imsi }] }).to('pcrf2'));
  });

  await step('pcscf1 is killed', () => lab.kill('pcscf1'));

  await step(
    'The home network gives the IMSI, and the V-PCRF does the rest',
    'TS 29.213 B.5 steps 1a to 4a',
    async () => {
      await isRestoredByCall(carol, bob);
      await trace.expectInOrder(
        inviteWithImsi(bob).from('scscf1').to('ibcf1'),
        inviteWithImsi(bob).from('ibcf1').to('pcscf2'),
        restorationAar.to('pcrf1'),
        restorationRar.from('pcrf1').to('pgw1'),
        ...registersThrough(bob, 'pcscf2'),
      );
      await trace.expect(aaa({ result: 'SUCCESS' }).from('pcrf1').answering(restorationAar));
      await trace.expectNone(s9Rar({ decisions: [{ pcscfRestoration: present }] }));
    },
  );
}

async function visitedLacksSupport(story: Story): Promise<void> {
  const { step, phone, lab, trace } = story;
  const bob = await phone('bob', { access: 'eutran' });
  const dave = await phone('dave', { access: 'eutran', lacks: ['pcoUpdate'] });
  const carol = await callerOf(story);

  await step('Bob and Dave register at pcscf1 in the visited network', async () => {
    for (const user of [bob, dave]) await registersWithPgw(story, user);
    await carol.register();
  });

  await step('pcscf1 is killed', () => lab.kill('pcscf1'));

  await step('By the roaming agreement the visited PGW sends Bob a new list', 'TS 23.380 5.5.5', async () => {
    await bob.movesTo('pcscf2');
    await carol.call(bob).completes();
    await trace.whole.expect(newList.to(bob));
  });

  await step(
    'Dave ignores his. A call to him carries no IMSI, and de-registers nobody',
    'TS 23.380 5.5.5',
    async () => {
      await carol.call(dave).isRefused(480);
      await trace.expect(request('INVITE', { 'Restoration-Info': absent }).from('scscf1').to('ibcf1'));
      await trace.expectNone(sar({ impi: dave.impi }));
      await trace.whole.expectNone(request('INVITE', { 'Restoration-Info': present }), restorationAar);
    },
  );
}

export const pcscfRoaming: Scenario = {
  id: 'pcscf-roaming',
  title: 'Roaming UEs are restored by whatever both networks support',
  clause: 'TS 23.380 5.4.6, 5.5.5; TS 29.213 B.5',
  ...PACKET_LAB,
  nodes: [...PACKET_LAB.nodes, 'mme2'],
  settings: {
    restoration: { hssBased: true },
    mme: { plmn: VISITED },
    nodes: { mme2: lackingMme(), pgw1: { set: { pgw: { roaming: { [LACKING]: 'pco-update' } } } } },
  },
  story: homeRouted,
  variants: [
    {
      title: 'PCRF-based, with the P-CSCFs in the home network',
      nodes: [...PACKET_LAB.nodes, 'mme2', 'pgw2', 'pcrf2'],
      settings: {
        restoration: PCRF_BASED,
        pcscf: { pcrf: 'pcrf2' },
        mme: { pgws: ['pgw1'] },
        nodes: {
          ...PCRFS,
          mme2: lackingMme({ pgws: ['pgw2'] }),
          pgw2: { role: 'pgw-stub', host: 62, set: { pgw: { pcrf: 'pcrf2' } } },
        },
      },
      story: pcscfAtHome,
    },
    {
      title: 'PCRF-based, with local breakout and the P-CSCFs in the visited network',
      nodes: [...BORDER_NODES, 'pcrf2'],
      settings: { ...BORDER, restoration: PCRF_BASED, nodes: { ...BORDER.nodes, ...PCRFS } },
      story: pcscfVisited,
    },
    {
      title: 'Local breakout in a visited network that lacks PCRF-based restoration',
      nodes: BORDER_NODES,
      settings: {
        ...BORDER,
        restoration: { hssBased: false, pcrfBased: false },
        nodes: {
          ...BORDER.nodes,
          pgw1: { set: { pgw: { roaming: { '001-01': 'pco-update' } } } },
          scscf1: { set: { restoration: PCRF_BASED, scscf: { withholdImsiFrom: ['ibcf1'] } } },
        },
      },
      story: visitedLacksSupport,
    },
  ],
};
