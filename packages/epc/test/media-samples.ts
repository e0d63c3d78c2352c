import {
  describeEnd,
  encodeDatagram,
  encodeGtpU,
  encodeReceiverReport,
  encodeRtp,
  encodeSgi,
  h248,
  IQ,
  pfcp,
  RESTART,
} from '../src/index.ts';

export const H248 = h248({ address: '192.0.2.11', port: 2944 });
export const PFCP = pfcp('192.0.2.61');

/** `filter` is what tshark must find in the bytes. */
const samplesOf = (protocol, codec, header, rows) =>
  rows.map(([fields, filter]) => {
    const message = { ...header, ...fields };
    return { name: `${protocol} ${message.type}`, protocol, codec, message, bytes: codec.encode(message), filter };
  });

const one = (context, ...commands) => [{ context, commands }];
const end = { address: '192.0.2.91', port: 20_000 };
const wanted = { id: 1, mode: 'SendReceive', properties: { [IQ.sourceAddress]: '192.0.2.200' }, local: describeEnd() };
const enhanced = { id: 1, properties: { [IQ.receiverReports]: 'ON' }, remote: describeEnd({ ...end, rtcpPort: 9 }) };

// biome-ignore format: a table
export const H248_SAMPLES = samplesOf('h248', H248, { seq: 77 }, [
  [{ type: 'request', actions: [RESTART] }, 'megaco.command=="ServiceChange" && megaco.termid=="ROOT" && megaco.transid==77'],
  [{ type: 'request', actions: one('-', { name: 'AuditValue', termination: 'ROOT' }) }, 'megaco.command=="AuditValue"'],
  [
    { type: 'request', actions: one('$',
      { name: 'Add', termination: 'ip/1/pdn/$', streams: [wanted], signals: [IQ.latch] },
      { name: 'Add', termination: 'ip/1/core/$', streams: [wanted] },
    ) },
    'megaco.context==4294967294 && count(megaco.command)==2 && megaco.mode=="SendReceive" && megaco.pkgdname=="ipnapt/latch"',
  ],
  [
    { type: 'reply', actions: one(7, { name: 'Add', termination: 'ip/1/pdn/3', streams: [{ id: 1, local: describeEnd(end) }] }) },
    'megaco.transaction=="Reply" && megaco.context==7 && sdp.media.port==20000 && sdp.connection_info.address=="192.0.2.91"',
  ],
  [
    { type: 'request', actions: one(7, { name: 'Modify', termination: 'ip/1/pdn/3', streams: [enhanced] }) },
    'megaco.command=="Modify" && megaco.termid=="ip/1/pdn/3" && megaco contains "xlab/rr=ON" && sdp.media_attr=="rtcp:9"',
  ],
  [{ type: 'request', actions: one(7, { name: 'Subtract', termination: '*' }) }, 'megaco.command=="Subtract"'],
  [{ type: 'reply', actions: [{ context: 7, commands: [], error: { code: 411, text: 'no context 7' } }] }, 'megaco.error_code==411'],
  [{ type: 'reply', actions: [], error: { code: 505, text: 'not yet' } }, 'megaco.error_code==505'],
  [{ type: 'error', seq: 0, error: { code: 406, text: 'version' } }, 'megaco.error_code==406'],
]);

const node = '192.0.2.61';
const startedAt = 3_908_988_800;
const flow = 'permit out 17 from 192.0.2.91 20001 to 10.0.0.1 50001';
const tunnel = { teid: 9, address: '192.0.2.69' };
// biome-ignore format: a table
const rules = {
  pdrs: [
    { id: 1, precedence: 400, detects: { source: 'access', tunnel, ue: { as: 'source', address: '10.0.0.1' }, filters: [flow] }, removeHeader: 'gtpU', far: 1 },
    { id: 2, precedence: 300, detects: { source: 'core', ue: { as: 'destination', address: '10.0.0.1' }, application: 'rtcp-rr' }, far: 1, urr: 2 },
  ],
  fars: [{ id: 1, action: { forward: true }, to: { destination: 'access', tunnel: { ...tunnel, teid: 12 } } }],
  urrs: [
    { id: 2, method: { event: true }, triggers: { start: true } },
    { id: 3, method: { volume: true }, triggers: { inactivity: true }, inactivityS: 10 },
  ],
};
const report = { type: 'reportRequest', teid: 5, reportType: { usage: true } };

// biome-ignore format: a table
export const PFCP_SAMPLES = samplesOf('pfcp', PFCP, { seq: 258, teid: 0 }, [
  [{ type: 'heartbeatRequest', startedAt }, 'pfcp.msg_type==1 && pfcp.seqno==258 && pfcp.recovery_time_stamp=="2023-11-14T22:13:20Z"'],
  [{ type: 'heartbeatResponse', startedAt }, 'pfcp.msg_type==2'],
  [{ type: 'associationRequest', node, startedAt }, 'pfcp.msg_type==5 && pfcp.node_id_ipv4==192.0.2.61'],
  [{ type: 'associationResponse', node, cause: 'accepted', startedAt }, 'pfcp.msg_type==6 && pfcp.cause==1'],
  [{ type: 'versionNotSupported' }, 'pfcp.msg_type==11'],
  [
    { type: 'establishmentRequest', node, sender: { seid: 5, address: node }, ...rules },
    `pfcp.msg_type==50 && pfcp.seid==5 && pfcp.f_seid.ipv4==192.0.2.61 && pfcp.f_teid.teid==9 && pfcp.precedence==300
     && pfcp.ue_ip_addr_ipv4==10.0.0.1 && pfcp.ue_ip_address_flag.sd==1 && pfcp.flow_desc=="${flow}" && pfcp.out_hdr_desc==0
     && pfcp.apply_action.forw==1 && pfcp.outer_hdr_creation.teid==12 && pfcp.measurement_method_flags.event==1
     && pfcp.reporting_triggers_flags.start==1 && pfcp.reporting_triggers_flags.upint==1 && pfcp.user_plane_inactivity_time==10`,
  ],
  [{ type: 'establishmentResponse', teid: 5, node, cause: 'accepted', sender: { seid: 6, address: node } }, 'pfcp.msg_type==51 && pfcp.seid==6'],
  [
    { type: 'modificationRequest', teid: 6, removePdrs: [{ id: 41 }], removeFars: [{ id: 42 }], removeUrrs: [{ id: 43 }] },
    'pfcp.msg_type==52 && pfcp.ie_type==15 && pfcp.pdr_id==41 && pfcp.far_id==42 && pfcp.urr_id==43',
  ],
  [{ type: 'modificationResponse', cause: 'mandatoryIeMissing', offendingIe: 56 }, 'pfcp.cause==66 && pfcp.offending_ie==56'],
  [{ type: 'deletionRequest', teid: 6 }, 'pfcp.msg_type==54 && pfcp.seid==6'],
  [{ type: 'deletionResponse', cause: 'contextNotFound' }, 'pfcp.msg_type==55 && pfcp.cause==65'],
  [
    { ...report, usage: { urr: 2, number: 0, trigger: { start: true }, detected: { application: 'rtcp-rr', flow } } },
    `pfcp.report_type.usar==1 && pfcp.usage_report_trigger_flags.start==1 && pfcp.flow_dir==1 && pfcp.flow_desc=="${flow}"`,
  ],
  [
    { ...report, usage: { urr: 3, number: 1, trigger: { inactivity: true }, startTime: startedAt, endTime: startedAt + 10 } },
    'pfcp.urr_id==3 && pfcp.ur_seqn==1 && pfcp.usage_report_trigger_flags.upint==1',
  ],
  [{ type: 'reportResponse', cause: 'accepted' }, 'pfcp.msg_type==57'],
]);

const rtp = encodeRtp({ payloadType: 0, sequence: 7, timestamp: 160, ssrc: 3 }, Buffer.alloc(160, 0xff));
const reportFrom = (cname) => encodeReceiverReport(1, cname);
const inIp = (payload) =>
  encodeDatagram({
    source: '192.0.2.91',
    sourcePort: 20_001,
    destination: '10.0.0.1',
    destinationPort: 50_001,
    payload,
  });
const RR = 'rtcp.pt==201 && rtcp.senderssrc==1 && all rtcp.length_check==1';

// biome-ignore format: a table
export const RTP_SAMPLES = [
  { protocol: 'rtp', name: 'RTP', bytes: rtp, filter: 'rtp.p_type==0 && rtp.seq==7 && rtp.timestamp==160 && rtp.ssrc==3' },
  ...['a', 'ab', 'abc', 'agw1'].map((cname) => (
    { protocol: 'rtp', name: 'RTCP Receiver Report', bytes: reportFrom(cname), filter: `${RR} && rtcp.sdes.text=="${cname}"` }
  )),
  { protocol: 'sgi', name: 'RTCP Receiver Report', bytes: encodeSgi(inIp(reportFrom('agw1'))), filter: `gre && ip.dst==10.0.0.1 && ${RR}` },
  { protocol: 'gtp-u', name: 'RTCP Receiver Report', bytes: encodeGtpU({ teid: 6, packet: inIp(reportFrom('agw1')) }), filter: `gtp.teid==6 && ${RR}` },
];
