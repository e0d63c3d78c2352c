// Opens one Gx session on a reims PCRF, prints what the PCRF decides, and ends the session on Ctrl-C.
// Usage: node pcef.cjs [PCRF-ADDRESS] [OWN-ADDRESS]
const diameter = require('diameter');
const dictionary = require('diameter/lib/diameter-dictionary');

// The package throws on an AVP that it does not know, and lacks these.
const MORE_AVPS = {
  507: { name: 'Flow-Description', type: 'OctetString' },
  511: { name: 'Flow-Status', type: 'Unsigned32' },
  515: { name: 'Max-Requested-Bandwidth-DL', type: 'Unsigned32' },
  516: { name: 'Max-Requested-Bandwidth-UL', type: 'Unsigned32' },
  529: { name: 'AF-Signalling-Protocol', type: 'Unsigned32' },
  2826: { name: 'PCSCF-Restoration-Indication', type: 'Unsigned32' },
};
const lookUp = dictionary.getAvpByCodeAndVendorId;
dictionary.getAvpByCodeAndVendorId = (code, vendorId) => lookUp(code, vendorId) ?? MORE_AVPS[code];

const [host = '127.0.10.51', localAddress = '127.0.10.200'] = process.argv.slice(2);
const GX = 16777238;
const sessionId = `pcef.example;${Date.now()}`;
const origin = [
  ['Origin-Host', 'pcef.example'],
  ['Origin-Realm', 'example'],
];

// The package takes one message from each read. An empty read has it look for the next.
const afterAnyMessage = () => setImmediate(() => socket.emit('data', Buffer.alloc(0)));
const socket = diameter.createConnection({ host, port: 3868, localAddress, afterAnyMessage }, () => run().catch(fail));
socket.on('error', fail);
socket.on('end', () => fail(new Error('the PCRF has closed the connection')));

// Watchdog requests and RARs.
socket.on('diameterMessage', ({ message, response, callback }) => {
  if (message.command === 'Re-Auth') console.log('RAR', JSON.stringify(message.body));
  response.body.push(['Result-Code', 2001], ...origin);
  callback(response);
});

async function ask(application, command, avps) {
  const request = socket.diameterConnection.createRequest(application, command, sessionId);
  request.body.push(...origin, ...avps);
  const answer = Object.fromEntries((await socket.diameterConnection.sendRequest(request)).body);
  if (answer['Result-Code'] !== 'DIAMETER_SUCCESS') throw new Error(`${command}: ${answer['Result-Code']}`);
  return answer;
}

async function run() {
  const pcrf = await ask('Diameter Common Messages', 'Capabilities-Exchange', [
    ['Host-IP-Address', localAddress],
    ['Vendor-Id', 0],
    ['Product-Name', 'pcef'],
    ['Auth-Application-Id', GX],
  ]);
  const creditControl = (type, number, ...avps) =>
    ask(GX, 'Credit-Control', [
      ['Auth-Application-Id', GX],
      ['Destination-Realm', pcrf['Origin-Realm']],
      ['CC-Request-Type', type],
      ['CC-Request-Number', number],
      ...avps,
    ]);

  const imsi = [
    ['Subscription-Id-Type', 'END_USER_IMSI'],
    ['Subscription-Id-Data', '001010000000001'],
  ];
  const answer = await creditControl(
    'INITIAL_REQUEST',
    0,
    ['Subscription-Id', imsi],
    ['Framed-IP-Address', '10.45.0.2'],
    ['Called-Station-Id', 'ims'],
  );
  const interrupted = new Promise((resolve) => process.once('SIGINT', resolve));
  console.log('session open:', Object.fromEntries(answer['Default-EPS-Bearer-QoS'])['QoS-Class-Identifier']);

  await interrupted;
  await creditControl('TERMINATION_REQUEST', 1);
  console.log('session closed');
  socket.destroy();
}

function fail(error) {
  console.error(error.message);
  process.exit(1);
}
