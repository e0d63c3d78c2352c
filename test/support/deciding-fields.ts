const REACTIVATION_V2 = 'gtpv2.message_type == 99 && gtpv2.cause == 8';
const LIST = 'gsm_a.gm.sm.pco.pcscf.ipv4';
/** tshark takes every Update PDP Context Request for an uplink one, and so shows the container but no address. */
const LIST_FROM_GGSN = 'gtp.message == 18 && gsm_a.gm.sm.pco_pid == 0x000c && gtp contains 00:0c:04';
const FAILURE_INDICATOR = 'gsm_a.gm.sm.pco_pid == 0xff00';
const RESELECTION = 'gsm_a.gm.sm.pco_pid == 0x0012';
const ESM = 'nas_eps.nas_msg_esm_type';

const SIGNALLING_FLOW = [
  'diameter.cmd.code == 265 && diameter.Flow-Usage == 2',
  'diameter.cmd.code == 258 && diameter.AF-Signalling-Protocol == 1',
];
const HSS_TRIGGER = ['diameter.SAR-Flags == 1', 'diameter.cmd.code == 319 && diameter.IDR-Flags & 0x100'];
const PCRF_TRIGGER = [
  'sip.Method == "INVITE" && sip.Restoration-Info contains "IMSI"',
  'diameter.Rx-Request-Type == 2',
  'diameter.cmd.code == 258 && diameter.PCSCF-Restoration-Indication == 0',
];
const PCO_EXTENSION = [
  `gtpv2.message_type == 32 && ${RESELECTION}`,
  `gtp.message == 16 && ${RESELECTION}`,
  `gtpv2.message_type == 97 && ${LIST}`,
  LIST_FROM_GGSN,
  REACTIVATION_V2,
  'gtp.message == 20 && gtp.cause == 6',
  `${ESM} == 0xcd && nas_eps.esm.cause == 39`,
  'gsm_a.dtap.msg_sm_type == 0x46 && gsm_a.gm.sm.cause == 39',
];
/** tshark 4.0 knows no more of an Update Notification than its type, so the reason is read as bytes. */
const overPmip = (reason: string) => [
  `mip6.mhtype == 19 && udp.payload[8:2] == 00:${reason}`,
  'mip6.mhtype == 20',
  'mip6.mhtype == 16 && mip6.bri_br.type == 1',
  `${ESM} == 0xcd && nas_eps.esm.cause == 39`,
];

/** For each scenario of P-CSCF restoration, display filters that must each find a packet in its trace. */
export const DECIDING_FIELDS: Record<string, string[]> = {
  'pcscf-pco-update': [
    ...SIGNALLING_FLOW,
    `gtpv2.message_type == 33 && count(${LIST}) == 2`,
    `gtpv2.message_type == 97 && count(${LIST}) == 1`,
    `${ESM} == 0xc9 && count(${LIST}) == 1`,
    'lte-rrc.pagingRecordList',
    'sip.P-Access-Network-Info == "3GPP-E-UTRAN-FDD"',
  ],
  'pcscf-pco-update-gtpv1': [
    ...SIGNALLING_FLOW,
    LIST_FROM_GGSN,
    `gsm_a.dtap.msg_sm_type == 0x48 && count(${LIST}) == 1`,
  ],
  'pcscf-pco-update-pmip': [...overPmip('06'), 'mip6.be.status == 2', `${ESM} == 0xc9 && count(${LIST}) == 1`],
  'pcscf-dhcp': [
    'dhcp.option.dhcp == 8 && dhcp.option.request_list_item == 120',
    'dhcp.option.sip_server.address',
    'dhcp.option.sip_server.name contains "pcscf2"',
    'dhcpv6.msgtype == 7 && dhcpv6.option.type == 22',
    'dhcpv6.msgtype == 7 && dhcpv6.option.type == 21',
    `gtpv2.message_type == 97 && ${FAILURE_INDICATOR}`,
    `gtp.message == 18 && ${FAILURE_INDICATOR}`,
  ],
  'pcscf-dhcp-pmip': [...overPmip('07'), `${ESM} == 0xc9 && ${FAILURE_INDICATOR}`, 'dhcp.option.sip_server.address'],
  'pcscf-keepalive': [
    'sip.Status-Code == 200 && sip.Via contains "keep=1"',
    'stun.type == 0x0001',
    'stun.type == 0x0101 && stun.att.ipv4 == ip.dst && stun.att.port == udp.dstport',
    'tcp.payload == 0d:0a:0d:0a',
    'tcp.payload == 0d:0a',
  ],
  'pcscf-hss-based': [...HSS_TRIGGER, 'lte-rrc.pagingRecordList', 'nas_eps.emm.detach_type_dl == 1'],
  'pcscf-hss-based-border': HSS_TRIGGER,
  'pcscf-hss-based-pco': [
    ...HSS_TRIGGER,
    'gtpv2.message_type == 34 && gtpv2.pcri == 1',
    'gtp.message == 18 && gtp.ext_comm_flags.pcri == 1',
    ...PCO_EXTENSION,
  ],
  'pcscf-pcrf-based': [...PCRF_TRIGGER, REACTIVATION_V2, 'diameter.CC-Request-Type == 3'],
  'pcscf-pcrf-based-held-call': PCRF_TRIGGER,
  'pcscf-pcrf-based-pco': [...PCRF_TRIGGER, ...PCO_EXTENSION],
  'pcscf-pcrf-based-non3gpp': [
    ...PCRF_TRIGGER,
    'gtpv2.f_teid_interface_type == 35',
    'gtpv2.f_teid_interface_type == 30',
    REACTIVATION_V2,
    'mip6.mhtype == 16 && mip6.bri_ip == 0',
  ],
  'pcscf-roaming': ['diameter.applicationId == 16777267 && diameter.PCSCF-Restoration-Indication == 0'],
  'pcscf-coexistence': [...HSS_TRIGGER, ...PCRF_TRIGGER, `gtpv2.message_type == 97 && ${LIST}`],
  'pcscf-second-path': ['sip.Method == "NOTIFY" && sip.Event == "reg"'],
  'pcrf-bypass': [
    'megaco.command == "Modify" && megaco contains "xlab/rr=ON"',
    'gre && rtcp.pt == 201',
    'gtp && rtp.p_type == 0',
    'pfcp.msg_type == 56 && pfcp.usage_report_trigger_flags.start == 1',
    'gtpv2.message_type == 95 && gtpv2.bearer_qos_label_qci == 1',
    'pfcp.msg_type == 56 && pfcp.usage_report_trigger_flags.upint == 1',
  ],
  'pgw-failure-terminating': [
    'diameter.cmd.code == 265 && diameter.Specific-Action == 12',
    'diameter.Experimental-Result-Code == 5065',
    'sip.Status-Code == 503 && sip.Restoration-Info == "pgw-failure"',
    ...HSS_TRIGGER,
  ],
};
