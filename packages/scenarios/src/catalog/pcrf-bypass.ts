import {
  aar,
  cca,
  ccr,
  containing,
  gtpv2,
  h248,
  nas,
  onBearer,
  overSgi,
  type Phone,
  pfcp,
  present,
  rar,
  response,
  type Scenario,
} from '../story/words.ts';

const SIGNALLING = 5;
const VOICE = 1;
const IDLE_S = 2;

const command = (name: string, streams?: [{ properties: Record<string, string> }]) =>
  h248('request', { actions: [{ commands: [{ name, ...(streams && { streams }) }] }] });

export const pcrfBypass: Scenario = {
  id: 'pcrf-bypass',
  title: 'Phones attach and call, with a voice bearer each, although every PCRF has failed',
  clause: 'TR 29.866 6.5',
  nodes: ['pcscf1', 'pcscf2', 'icscf1', 'scscf1', 'hss1', 'pcrf1', 'pgw1', 'pgwu1', 'mme1', 'agw1'],
  settings: {
    bypass: { pcrf: true },
    agw: { anchor: 'pdn', reportMs: 200, waitMs: 5000 },
    pgw: { bearerIdleS: IDLE_S },
  },
  withoutRestoration: { bypass: { pcrf: false } },

  async story({ step, phone, lab, trace, naming }) {
    const bob = await phone('bob', { access: 'eutran', pcscfs: ['pcscf1'], rtpMs: 100 });
    const carol = await phone('carol', { access: 'eutran', pcscfs: ['pcscf2'], rtpMs: 100 });
    const dave = await phone('dave', { access: 'eutran', rtpMs: 100 });

    const gotBearerByReports = async (ue: Phone) => {
      const enhanced = command('Modify', [{ properties: { 'xlab/rr': 'ON' } }]).from(ue.pcscf);
      const toUe = { destination: ue.address };
      await trace.expectInOrder(
        enhanced,
        overSgi('receiverReport', toUe).from('agw1').to('pgwu1'),
        pfcp('reportRequest', { usage: { trigger: { start: true }, detected: { flow: containing(ue.address) } } }),
        gtpv2('createBearerRequest', { bearer: { qos: { qci: VOICE }, tft: [{ remoteAddress: naming('agw1') }] } }),
        nas('dedicatedAccept').from(ue),
        pfcp('reportResponse', { cause: 'accepted' }).from('pgw1'),
      );
      const answer = response(180, 'INVITE', { body: naming('agw1') }).from(ue.pcscf);
      await trace.expectInOrder(h248('reply').answering(enhanced), answer);
      await trace.expect(onBearer('receiverReport', toUe).to(ue));
      const { ebi } = await ue.getsBearer(VOICE);
      await trace.expect(onBearer('rtp', { teid: ebi }).from(ue));
      await trace.expect(onBearer('rtp', { teid: ebi }).to(ue));
    };

    await step('Bob and Carol attach and register while the PCRF is up', async () => {
      await bob.register();
      await carol.register();
      await trace.expect(cca({ result: 'SUCCESS' }));
    });

    await step('pcrf1 is killed', () => lab.kill('pcrf1'));

    const call = await step('Bob calls Carol, and each gets a voice bearer', 'TR 29.866 6.5.1.3, 6.5.1.4', async () => {
      const attempt = bob.call(carol, { reliable: true });
      await Promise.all([bob, carol].map((ue) => ue.getsBearer(VOICE)));
      const call = await attempt.isAnswered();
      await call.carriesSpeech();
      for (const ue of [bob, carol]) await gotBearerByReports(ue);
      return call;
    });

    await step('Bob hangs up, and both bearers go once they are idle', 'TR 29.866 6.5.1.5', async () => {
      await call.hangUp();
      for (const ue of [bob, carol]) {
        await ue.losesBearers();
        await trace.expectInOrder(
          command('Subtract').from(ue.pcscf),
          pfcp('reportRequest', { usage: { trigger: { inactivity: true } } }).from('pgwu1'),
          gtpv2('deleteBearerRequest', { ebis: present }),
          nas('deactivateRequest').to(ue),
        );
      }
    });

    await step('Dave gets his default bearer by local policy, and registers', 'TR 29.866 6.5.1.2', async () => {
      await dave.register();
      await trace.expect(gtpv2('createSessionResponse', { cause: 'accepted', bearer: { qos: { qci: SIGNALLING } } }));
      await trace.expectNone(cca());
    });

    await step('pcrf1 returns, and hears of all three PDN connections', async () => {
      await lab.start('pcrf1');
      for (const { address } of [bob, carol, dave])
        await trace.expect(cca({ result: 'SUCCESS' }).answering(ccr({ type: 'INITIAL_REQUEST', address })));
    });

    await step('The next call gets its bearers from the PCRF again', async () => {
      const next = await dave.call(bob).isAnswered();
      await Promise.all([bob, dave].map((ue) => ue.getsBearer(VOICE)));
      await next.carriesSpeech();
      await trace.expectInOrder(
        aar({ media: [{ type: 'AUDIO' }] }),
        rar({ install: present }),
        gtpv2('createBearerRequest'),
      );
      await trace.expectNone(overSgi('receiverReport'));
      await next.hangUp();
    });
  },
};
