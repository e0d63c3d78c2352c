import { CX, CxClient, type CxResult, responseMark, TemporaryGruus } from '@reims/ims';
import {
  type Daemon,
  Detours,
  ExpiryWheel,
  Orphans,
  PcscfHealth,
  RouteTokens,
  SipNode,
  startDiameter,
} from '@reims/runtime';
import { serveAdmin } from './admin.ts';
import { inBackground } from './assignment.ts';
import { Challenges } from './authentication/challenges.ts';
import { abandon } from './authentication/registration.ts';
import { Balancer } from './balance/balancer.ts';
import { startBypass } from './bypass/bypass.ts';
import { receive, receiveAck } from './dispatch.ts';
import { terminateRegistration } from './registration/deregistration.ts';
import { expire } from './registration/expiry.ts';
import { acceptPush } from './registration/profile-push.ts';
import { watchForCutOff } from './restoration/cut-off.ts';
import { acceptReset, answerNameCheck } from './restoration/hss-reset.ts';
import { OngoingRestorations } from './restoration/pcscf/ongoing.ts';
import { registerAgain } from './restoration/pcscf/suspension.ts';
import { UnregisteredSessions } from './restoration/unregistered-sessions.ts';
import { tokenIn } from './routes.ts';
import type { Scscf } from './scscf.ts';
import { Chains } from './session/chains.ts';
import { Serializer } from './users/serializer.ts';
import { Users } from './users/users.ts';

export const scscf: Daemon = async (node) => {
  const { config } = node;
  const settings = config.scscf;
  const diameter = await startDiameter(node, { applications: [CX], connectTo: ['slf', 'hss'], mayBypassHss: true });
  const sip = new SipNode(node, {
    // A dialog's next hop may be another S-CSCF.
    watch: ['pcscf', 'ibcf', 'icscf', 'as', ...(config.seamless.dialogs ? ['scscf' as const] : [])],
    // A refusal would come back as the AS's own, and the call would go on without the service.
    resumes: (request) => tokenIn(request.route, 'odi') !== undefined,
    handler: {
      request: (transaction) =>
        orphans ? orphans.follow(transaction, receive(self, transaction)) : receive(self, transaction),
      ack: (ack, source) => receiveAck(self, ack, source),
    },
  });
  const name = `sip:${sip.host}`;
  const users = new Users();
  const orphans: Orphans | undefined = Orphans.withdrawing(node, sip, responseMark('unknown'));
  const self: Scscf = {
    node,
    settings,
    sip,
    cx: new CxClient(diameter, {
      restoration: config.restoration.scscf,
      pcscfRestoration: config.restoration.hssBased,
      serverName: name,
    }),
    name,
    users,
    serializer: new Serializer((impu) => users.get(impu)?.identities.map(({ uri }) => uri) ?? [impu]),
    timers: new ExpiryWheel((user) => inBackground(self, 'an expiry', expire(self, user))),
    challenges: new Challenges(settings, (challenge) => {
      if (challenge.purpose === 'registration') abandon(self, challenge, 'AUTHENTICATION_TIMEOUT');
    }),
    chains: new Chains(settings),
    sessions: new UnregisteredSessions(settings),
    pcscfs: new PcscfHealth(node, sip),
    restorations: new OngoingRestorations(settings, (restoration) =>
      inBackground(self, 'the end of a P-CSCF restoration', registerAgain(self, restoration)),
    ),
    gruus: new TemporaryGruus(settings.gruuSecret, config.domain),
    bypass: startBypass({ node, sip, users }, diameter, () => self),
    balancer: new Balancer(() => self),
    tokens: RouteTokens.of(node),
    detours: Detours.start(node, sip),
  };

  self.cx.onRegistrationTermination(async (request): Promise<CxResult> => {
    await terminateRegistration(self, request);
    return 'SUCCESS';
  });
  self.cx.onPushProfile((push) => (push.checked ? answerNameCheck(self, push.checked) : acceptPush(self, push)));
  self.cx.onReset(() => acceptReset(self));
  serveAdmin(self);
  watchForCutOff(node, sip, diameter);
  node.onStop(() => {
    for (const part of [self.timers, self.challenges, self.chains, self.sessions, self.restorations]) part.stop();
  });
  await sip.start();
  self.balancer.start();
};
