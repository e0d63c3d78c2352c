import { absent, crlf, dhcp, nas, request, response, type Scenario, stun } from '../story/words.ts';
import { callerOf, PACKET_LAB, registersThrough } from './packet-access.ts';

/** With these a phone gives its P-CSCF up after about 3 s, in place of 39.5 s on UDP and 10 s on TCP. */
const WATCHFUL = { access: 'eutran', keepAlive: true, stunRtoMs: 40, pongMs: 3000 } as const;

export const pcscfKeepalive: Scenario = {
  id: 'pcscf-keepalive',
  title: 'A UE finds by its keep-alives that its P-CSCF has failed',
  clause: 'TS 23.380 5.3',
  ...PACKET_LAB,
  settings: { restoration: { hssBased: false }, pcscf: { keepAliveS: 1 } },

  async story(story) {
    const { step, phone, lab, trace } = story;
    const bob = await phone('bob', { ...WATCHFUL, discovery: 'dhcpv4' });
    const erin = await phone('erin', { ...WATCHFUL, transport: 'tcp' });
    const carol = await callerOf(story);

    await step('Bob registers over UDP and Erin over TCP at pcscf1, and Carol at pcscf2', async () => {
      for (const user of [bob, erin, carol]) await user.register();
    });

    // A frozen P-CSCF keeps its connections open, so only the keep-alives can tell.
    await step('pcscf1 freezes, and both move by themselves', 'TS 23.380 5.3', async () => {
      await lab.freeze('pcscf1');
      await bob.movesTo('pcscf2');
      await erin.movesTo('pcscf2');
      await trace.expectInOrder(dhcp('inform').from(bob), ...registersThrough(bob, 'pcscf2'));
      await trace.expectInOrder(...registersThrough(erin, 'pcscf2'));
      await trace.whole.expectInOrder(
        stun('request').from(bob).to('pcscf1'),
        request('REGISTER').from(bob).to('pcscf2'),
      );
      await trace.whole.expectInOrder(
        crlf('ping').from(erin).to('pcscf1'),
        request('REGISTER').from(erin).to('pcscf2'),
      );
      await trace.expectNone(nas('modifyRequest'), nas('deactivateRequest'), nas('detachRequest'));
    });

    await step('Each has agreed keep-alives with pcscf2, which answers them', 'RFC 6223', async () => {
      for (const user of [bob, erin]) {
        const offer = request('REGISTER', { Via: /;keep(;|$)/ })
          .from(user)
          .to('pcscf2');
        await trace.whole.expect(response(200, 'REGISTER', { Via: /;keep=1(;|$)/ }).answering(offer));
      }
      await trace.whole.expectNone(response(200, 'REGISTER', { Via: /;keep/ }).to(carol), stun('request').from(carol));
      const ping = stun('request', { mapped: absent }).from(bob).to('pcscf2');
      await trace.expect(stun('success', { mapped: { port: bob.ue.port } }).answering(ping));
      await trace.expectInOrder(crlf('ping').from(erin).to('pcscf2'), crlf('pong').to(erin));
    });

    await step("Carol's calls to Bob and Erin complete", async () => {
      for (const user of [bob, erin]) await carol.call(user).completes();
    });
  },
};
