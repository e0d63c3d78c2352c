import { GX_FEATURES, pcscfAddressOf, RX_AAR, RX_STR } from '@reims/ims';
import { describe, expect, test } from 'vitest';
import { ALICE, AUDIO, connectPgw, media, signalling, startPolicy, until, VIDEO } from './harness.ts';

const NONE = 'IP-CAN_SESSION_NOT_AVAILABLE';

describe('Gx', () => {
  test('the IMS APN gets QCI 5 and another QCI 9, with the features that both ends have', async () => {
    const { pgw, holds } = await startPolicy({ restoration: { pcrfBased: false } });
    const ims = await pgw.open({ ...ALICE, apn: 'IMS.mnc001.mcc001.gprs' });
    expect(ims.answer).toMatchObject({ defaultBearer: { qci: 5 }, features: [{ list: 0xf }], bearerControl: 'UE_NW' });
    const other = await pgw.open({ ...ALICE, apn: 'internet', address: '10.45.0.9' }, [GX_FEATURES.rel8]);
    expect(other.answer).toMatchObject({ defaultBearer: { qci: 9 }, features: [{ list: 0x1 }] });
    await holds({ ip_can: 2, gx: 2 });
    await Promise.all([ims.close(), other.close()]);
    expect(await ims.close()).toMatchObject({ result: 'UNKNOWN_SESSION_ID', type: 'TERMINATION_REQUEST', number: 2 });
    expect((await pgw.open({ apn: 'ims' })).answer.result).toBe('ERROR_INITIAL_PARAMETERS');
    await holds({});
  });

  test.each(['is closed', 'loses its address to another'])('a session that %s aborts its Rx sessions', async (how) => {
    const { pgw, pcscf, holds } = await startPolicy();
    const gx = await pgw.open();
    await pcscf.session().authorise(signalling());
    await pcscf.session().authorise(media(AUDIO));
    await (how === 'is closed' ? gx : await pgw.open({ ...ALICE, imsi: '001010000000002' })).close();
    await until(() => expect(pcscf.events).toEqual(['aborted', 'aborted']));
    await holds({});
    expect(pcscf.rx.size).toBe(0);
  });
});

describe('binding', () => {
  test('goes by address, or by IMSI and APN when there is no address', async () => {
    const { pgw, pcscf, holds } = await startPolicy();
    await pgw.open({ ...ALICE, ipv6Prefix: '2001:db8:0:7::/64' });
    const bind = (ue) => pcscf.rx.session(ue).authorise([]);
    const { address, imsi, apn } = ALICE;
    for (const ue of [{ address }, { address: '2001:db8:0:7::1' }, { imsi, apn }])
      expect(await bind(ue)).toBe('SUCCESS');
    const strangers = [
      { imsi },
      { imsi, apn: 'internet' },
      { imsi, apn, address: '192.0.2.1' },
      { address, imsi: '001010000000002' },
      { address: '2001:db8:0:8::1' },
    ];
    for (const ue of strangers) expect(await bind(ue)).toBe(NONE);
    expect(pcscf.rx.size).toBe(3);
    await holds({ ip_can: 1, gx: 1, rx: 3 });
  });

  test('needs the IP domain when two PGWs have given out one address', async () => {
    const nodes = { pgw2: { role: 'pgw-stub', host: 62 } };
    const { pgw, pcscf, config } = await startPolicy({ nodes, pcrf: { ipDomains: { pgw1: 'east', pgw2: 'west' } } });
    const west = await connectPgw(config, { name: 'pgw2' });
    await Promise.all([pgw.open(), west.open({ ...ALICE, imsi: '001010000000002' })]);
    expect(await pcscf.session().authorise(signalling())).toBe(NONE);
    expect(await pcscf.rx.session({ address: ALICE.address, ipDomain: 'west' }).authorise(signalling())).toBe(
      'SUCCESS',
    );
    expect([pgw.qcis(), west.qcis()]).toEqual([[], [5]]);
  });
});

describe('the signalling flow', () => {
  test('tells the PGW the P-CSCF before the AAA, once, and is withdrawn by the STR', async () => {
    const { pgw, pcscf, clauses, holds } = await startPolicy({ restoration: { pcoUpdate: true } });
    await pgw.open();
    const session = pcscf.session();
    await session.authorise(signalling());
    expect([...pgw.rules.values()].map(pcscfAddressOf)).toEqual(['192.0.2.11']);
    await session.authorise(signalling());
    await session.end();
    await until(() => expect(pgw.rules.size).toBe(0));
    expect(pgw.rars).toHaveLength(2);
    expect(await clauses()).toEqual(['TS 23.380 5.1.2']);
    await holds({ ip_can: 1, gx: 1 });
  });

  test('is answered while the PGW is still silent', async () => {
    const { pgw, pcscf } = await startPolicy({ pcrf: { answerWaitMs: 20 }, diameter: { requestTimeoutMs: 60_000 } });
    await pgw.open();
    pgw.answer = () => new Promise(() => {});
    expect(await pcscf.session().authorise(signalling())).toBe('SUCCESS');
  });

  test('is not sent to a PGW that lacks the feature', async () => {
    const { pgw, pcscf } = await startPolicy();
    await pgw.open(ALICE, [GX_FEATURES.rel8]);
    expect(await pcscf.session().authorise(signalling())).toBe('SUCCESS');
    expect(pgw.rars).toEqual([]);
  });

  test('fails, and ends the Gx session, if the PGW does not know that session', async () => {
    const { pgw, pcscf, holds } = await startPolicy();
    await pgw.open();
    pgw.answer = () => ({ result: 'UNKNOWN_SESSION_ID' });
    expect(await pcscf.session().authorise(signalling())).toBe(NONE);
    await holds({});
  });
});

describe('media', () => {
  test('audio gets QCI 1 and video QCI 2; a new offer changes only what differs; the STR removes all', async () => {
    const { pgw, pcscf, holds } = await startPolicy();
    await pgw.open();
    const call = pcscf.session();
    const change = async (...lines) => {
      await call.authorise(media(...lines));
      await pgw.flush();
      const { install, remove } = pgw.rars.at(-1);
      return { install: install[0]?.definitions, remove: remove[0]?.names.length };
    };
    expect((await change(AUDIO)).install).toMatchObject([{ qos: { qci: 1, guaranteedUplink: 41_000 } }]);
    expect((await change(AUDIO, VIDEO)).install).toMatchObject([{ qos: { qci: 2, guaranteedDownlink: 1_000_000 } }]);
    expect(await change(`${AUDIO}\r\na=inactive`, 'm=video 0 RTP/AVP 96')).toMatchObject({
      install: [{ flowStatus: 'DISABLED' }],
      remove: 1,
    });
    expect(pgw.qcis()).toEqual([1]);
    await call.end();
    await until(() => expect(pgw.qcis()).toEqual([]));
    await holds({ ip_can: 1, gx: 1 });
  });

  test('an update keeps what it leaves out', async () => {
    const { pgw, pcscf } = await startPolicy();
    await pgw.open();
    const call = pcscf.session();
    await call.authorise(media(AUDIO, VIDEO));
    await call.authorise([{ number: 1, flows: [{ number: 1, descriptions: [] }], status: 'ENABLED-UPLINK' }]);
    await pgw.flush();
    expect(pgw.qcis()).toEqual([1, 2]);
    expect([...pgw.rules.values()][0]).toMatchObject({ flowStatus: 'ENABLED-UPLINK', flows: { length: 4 } });
  });

  test('the P-CSCF hears of each bearer event, and the loss of the last bearer aborts the session', async () => {
    const { pgw, pcscf, holds } = await startPolicy();
    const gx = await pgw.open();
    await pcscf.session().authorise(media(AUDIO, VIDEO));
    await pgw.flush();
    for (const status of ['ACTIVE', 'TEMPORARILY_INACTIVE', 'ACTIVE', 'INACTIVE']) await gx.report(2, status);
    await gx.report(1, 'INACTIVE');
    const told = ['LOSS', 'RECOVERY', 'RELEASE'].map((event) => `INDICATION_OF_${event}_OF_BEARER 2`);
    await until(() => expect(pcscf.events).toEqual([...told, 'aborted']));
    await holds({ ip_can: 1, gx: 1 });
  });

  test('a rule that the PGW refuses is reported as failed', async () => {
    const { pgw, pcscf } = await startPolicy();
    await pgw.open();
    const call = pcscf.session();
    await call.authorise(media(AUDIO));
    await pgw.flush();
    pgw.answer = () => ({ result: 'UNABLE_TO_COMPLY' });
    await call.authorise(media(AUDIO, VIDEO));
    await until(() => expect(pcscf.events).toEqual(['INDICATION_OF_FAILED_RESOURCES_ALLOCATION 2']));
  });
});

describe('a request that is refused changes nothing', () => {
  test('a bad filter, or an unknown session', async () => {
    const { pgw, pcscf, holds } = await startPolicy();
    await pgw.open();
    const flows = [{ number: 1, descriptions: ['permit out 17 from any 1-9 to any'] }];
    expect(await pcscf.session().authorise([{ number: 1, flows }])).toBe('FILTER_RESTRICTIONS');
    const update = await pcscf.node.request(RX_AAR, { address: ALICE.address, type: 'UPDATE_REQUEST' });
    const end = await pcscf.node.request(RX_STR, { cause: 'LOGOUT' });
    expect([update.result, end.result]).toEqual(['UNKNOWN_SESSION_ID', 'UNKNOWN_SESSION_ID']);
    await holds({ ip_can: 1, gx: 1 });
  });

  test.each([
    ['maxSessions', 1, AUDIO],
    ['maxRxSessionsPerUe', 1, AUDIO],
    ['maxRulesPerUe', 1, AUDIO],
    ['maxFlows', 3, `${AUDIO}\r\n${VIDEO}`],
  ])('one that is over pcrf.%s', async (limit, value, lines) => {
    const { pgw, pcscf, holds } = await startPolicy({ pcrf: { [limit]: value } });
    await pgw.open();
    await pcscf.session().authorise(media(AUDIO));
    expect(await pcscf.node.request(RX_AAR, { address: ALICE.address, media: media(lines) })).toMatchObject({
      result: 'RESOURCES_EXCEEDED',
      errorMessage: `pcrf.${limit} is ${value}`,
    });
    await holds({ ip_can: 1, gx: 1, rx: 1, rules: 1 });
  });
});
