import { once } from 'node:events';
import outside from 'diameter';
import { expect, onTestFinished, test } from 'vitest';
import { CCR, CREDIT_CONTROL } from '../../packages/diameter/test/example-application.ts';
import { allUp, calling, next, place, REALM, startNode } from '../../packages/diameter/test/nodes.ts';

const OPTIONS = { applications: [CREDIT_CONTROL] };
const COMMON = 'Diameter Common Messages';
const originOf = ({ host }) => [
  ['Origin-Host', host],
  ['Origin-Realm', REALM],
];
const capabilitiesOf = ({ address }) => [
  ['Host-IP-Address', address],
  ['Vendor-Id', 0],
  ['Product-Name', 'npm'],
  ['Auth-Application-Id', CREDIT_CONTROL.id],
];

/** Answers every request with success, and gives the list of what was asked. */
function answerAll(socket, self, asked = []) {
  onTestFinished(() => socket.destroy());
  socket.on('diameterMessage', ({ message, response, callback }) => {
    asked.push({ command: message.command, ...Object.fromEntries(message.body) });
    response.body.push(['Result-Code', 'DIAMETER_SUCCESS'], ...originOf(self));
    if (message.command === 'Capabilities-Exchange') response.body.push(...capabilitiesOf(self));
    if (message.command === 'Credit-Control') response.body.push(['CC-Request-Type', 'TERMINATION_REQUEST']);
    callback(response);
  });
}

async function connectAs(self, to) {
  const socket = outside.createConnection({
    host: to.address,
    port: 3868,
    localAddress: self.address,
    timeout: 10_000,
  });
  await once(socket, 'connect');
  answerAll(socket, self);
  const ask = async (application, command, avps) => {
    const request = socket.diameterConnection.createRequest(application, command, 'npm;1');
    request.body.push(...originOf(self), ...avps);
    return Object.fromEntries((await socket.diameterConnection.sendRequest(request)).body);
  };
  return { socket, ask, cea: await ask(COMMON, 'Capabilities-Exchange', capabilitiesOf(self)) };
}

test('a client on the npm package is served, reads an error answer, and can come back after a crash', async () => {
  const [ocsAt, pcefAt] = [place('ocs'), place('pcef')];
  const ocs = await startNode(ocsAt, [pcefAt], OPTIONS);
  ocs.handle(CCR, ({ type, userName }) => ({ result: userName === 'alice' ? 'SUCCESS' : 'USER_UNKNOWN', type }));
  const { socket, ask, cea } = await connectAs(pcefAt, ocsAt);
  expect(cea).toMatchObject({
    'Result-Code': 'DIAMETER_SUCCESS',
    'Host-IP-Address': ocsAt.address,
    'Product-Name': 'reims',
  });

  const credit = (...avps) => ask(CREDIT_CONTROL.id, 'Credit-Control', [['Destination-Realm', REALM], ...avps]);
  expect(await credit(['CC-Request-Type', 'INITIAL_REQUEST'], ['User-Name', 'alice'])).toMatchObject({
    'Session-Id': 'npm;1',
    'Result-Code': 'DIAMETER_SUCCESS',
    'CC-Request-Type': 'INITIAL_REQUEST',
  });
  expect(await credit(['CC-Request-Type', 'INITIAL_REQUEST'], ['Destination-Host', 'other'])).toMatchObject({
    'Result-Code': 'DIAMETER_UNABLE_TO_DELIVER',
  });

  socket.destroy();
  await next(ocs, 'down');
  await connectAs(pcefAt, ocsAt);
  await allUp(ocs);
});

test('a server on the npm package reads our CER, request and DPR, and we read its answers', async () => {
  const [ocsAt, pcefAt] = [place('ocs'), place('pcef')];
  const asked = [];
  const server = outside.createServer({}, (socket) => answerAll(socket, ocsAt, asked));
  await once(server.listen(3868, ocsAt.address), 'listening');
  onTestFinished(() => server.close());
  const pcef = await startNode(pcefAt, [calling(ocsAt)], {
    ...OPTIONS,
    settings: { probeMs: 60_000, suspectMs: 60_000, disconnectMs: 10_000 },
  });
  await allUp(pcef);

  const answer = await pcef.request(CCR, { sessionId: 'ours;1', type: 'TERMINATION_REQUEST', userName: 'alice' });
  expect(answer).toMatchObject({ result: 'SUCCESS', sessionId: 'ours;1', type: 'TERMINATION_REQUEST' });
  await pcef.stop();
  expect(asked).toMatchObject([
    { command: 'Capabilities-Exchange', 'Origin-Host': pcefAt.host, 'Host-IP-Address': pcefAt.address },
    { command: 'Credit-Control', 'User-Name': 'alice', 'CC-Request-Type': 'TERMINATION_REQUEST' },
    { command: 'Disconnect-Peer', 'Disconnect-Cause': 'REBOOTING' },
  ]);
});
