import {
  answerWithSipServers,
  askForSipServers,
  decodeDhcp,
  downlinkNas,
  encodeGtpU,
  encodePco,
  GPRS_QOS,
  gtpv1,
  gtpv2,
  nonGbrQos,
  pmip,
  uplinkNas,
} from '../src/index.ts';

const imsi = '001010123456789';
const [UE, PEER, PCSCF] = ['10.45.0.7', '192.0.2.71', '192.0.2.11'];
const asking = encodePco({ wantsPcscfs: true, imsSignalling: true, reselection: true });
const list = encodePco({ pcscfs: [PCSCF, '2001:db8::12'] });
const LIST = `gsm_a.gm.sm.pco.pcscf.ipv4==${PCSCF} && gsm_a.gm.sm.pco.pcscf.ipv6==2001:db8::12`;
const ASKING = 'gsm_a.gm.sm.pco_pid==0x000c && gsm_a.gm.sm.pco_pid==0x0012';
const end = (kind) => ({ kind, teid: 0x1234, address: PEER });
const ambr = { uplink: 1000, downlink: 2000 };
const rates = { qci: 1, maxUplink: 41, maxDownlink: 128, guaranteedUplink: 0, guaranteedDownlink: 640 };
const voice = { priority: 2, ...rates };
const tft = [{ direction: 'both', remoteAddress: PCSCF, protocol: 17, localPort: 4000, remotePort: 50000 }];
const TFT = `gsm_a.gm.sm.tft.port==50000 && gsm_a.gm.sm.ip4_address==${PCSCF} && gsm_a.gm.sm.tft.pkt_flt_dir==3`;
const identity = { plmn: '001-01', area: 2, tmsi: 0xc0ffee01 };
const accepted = { cause: 'accepted' };
const outcome = { ebi: 5, ...accepted };
const create = { imsi, servingNetwork: '310-410', apn: 'ims', selectionMode: 0, pdnType: 'ipv4', ambr, recovery: 7 };
const qos = nonGbrQos(5);

// Each row is a message, and a tshark filter that states its deciding values without our decoder's help.
// biome-ignore format: a table
const GTPV2 = [
  [{ type: 'echoRequest', recovery: 7, teid: 0 }, 'gtpv2.message_type==1 && gtpv2.rec==7'],
  [{ type: 'echoResponse', recovery: 8, teid: 0 }, 'gtpv2.message_type==2 && gtpv2.rec==8'],
  [{ type: 'versionNotSupported', teid: 0 }, 'gtpv2.message_type==3'],
  [{ type: 'createSessionRequest', ...create, rat: 'eutran', sender: end(6), pco: asking, bearer: { ebi: 5, s5: end(4), qos } },
    `gtpv2.message_type==32 && e212.imsi=="${imsi}" && e212.mnc==410 && gtpv2.apn=="ims" && gtpv2.rat_type==6 && gtpv2.f_teid_ipv4==${PEER} && ${ASKING}`],
  [{ type: 'createSessionRequest', ...create, rat: 'wlan', sender: end(30), apco: asking, bearer: { ebi: 5, s2b: end(31), qos } },
    `gtpv2.ie_type==163 && gtpv2.f_teid_interface_type==31 && gtpv2.instance==5 && ${ASKING}`],
  [{ type: 'createSessionRequest', ...create, rat: 'wlan', sender: end(35), indication: { wlcpModification: true }, bearer: { ebi: 5, s2a: end(34), qos } },
    'gtpv2.wpmsi==1 && gtpv2.instance==6'],
  [{ type: 'createSessionResponse', ...accepted, pgw: end(7), address: UE, pco: list, bearer: { ...outcome, s5: end(5), qos } },
    `gtpv2.message_type==33 && gtpv2.cause==16 && gtpv2.pdn_addr_and_prefix.ipv4==${UE} && ${LIST}`],
  [{ type: 'modifyBearerRequest', indication: { pcscfRestoration: true } }, 'gtpv2.message_type==34 && gtpv2.pcri==1'],
  [{ type: 'modifyBearerResponse', ...accepted }, 'gtpv2.message_type==35'],
  [{ type: 'deleteSessionRequest', linkedEbi: 5 }, 'gtpv2.message_type==36 && gtpv2.ebi==5'],
  [{ type: 'deleteSessionResponse', cause: 'contextNotFound' }, 'gtpv2.message_type==37 && gtpv2.cause==64'],
  [{ type: 'stopPagingIndication', imsi }, `gtpv2.message_type==73 && e212.imsi=="${imsi}"`],
  [{ type: 'createBearerRequest', linkedEbi: 5, bearer: { ebi: 0, tft, s5: end(5), qos: voice } },
    `gtpv2.message_type==95 && gtpv2.bearer_qos_label_qci==1 && gtpv2.bearer_qos_pl==2 && gtpv2.bearer_qos_gbr_down==640 && ${TFT}`],
  [{ type: 'createBearerResponse', ...accepted, bearer: { ebi: 6, ...accepted, s5: end(4), s5Pgw: end(5) } }, 'gtpv2.message_type==96 && gtpv2.ebi==6'],
  [{ type: 'updateBearerRequest', bearer: { ebi: 5, pco: list }, ambr }, `gtpv2.message_type==97 && gtpv2.ambr_down==2000 && ${LIST}`],
  [{ type: 'updateBearerRequest', bearer: { ebi: 5, pco: encodePco({ pcscfFailure: true }) }, ambr }, 'gsm_a.gm.sm.pco_pid==0xff00'],
  [{ type: 'updateBearerResponse', cause: 'unableToPage', bearer: outcome }, 'gtpv2.message_type==98 && gtpv2.cause==90'],
  [{ type: 'deleteBearerRequest', linkedEbi: 5, cause: 'reactivationRequested' }, 'gtpv2.message_type==99 && gtpv2.cause==8'],
  [{ type: 'deleteBearerRequest', ebis: [6, 7] }, 'gtpv2.ebi==7 && gtpv2.instance==1'],
  [{ type: 'deleteBearerResponse', cause: 'ueIsMoving', bearers: [outcome] }, 'gtpv2.message_type==100 && gtpv2.cause==110'],
  [{ type: 'contextRequest', guti: identity, sender: end(14), rat: 'utran' }, 'gtpv2.message_type==130 && gtpv2.mme_grp_id==2 && gtpv2.m_tmsi==c0:ff:ee:01'],
  [{ type: 'contextResponse', ...accepted, imsi, sender: end(13), indication: { isrSupported: true }, connections: [{ apn: 'ims', address: UE, linkedEbi: 5, pgw: end(7), bearer: { ebi: 5, pgwUser: end(5), qos }, ambr }] },
    `gtpv2.message_type==131 && gtpv2.isrsi==1 && gtpv2.ip_address_ipv4==${UE}`],
  [{ type: 'contextAcknowledge', ...accepted, indication: { isrActivated: true } }, 'gtpv2.message_type==132 && gtpv2.israi==1'],
  [{ type: 'detachNotification', cause: 'localDetach' }, 'gtpv2.message_type==149 && gtpv2.cause==2'],
  [{ type: 'detachAcknowledge', ...accepted }, 'gtpv2.message_type==150'],
  [{ type: 'downlinkDataNotification', ebi: 5 }, 'gtpv2.message_type==176'],
  [{ type: 'downlinkDataAcknowledge', ...accepted }, 'gtpv2.message_type==177'],
];

const gsn = { userTeid: 9, gsnAddresses: [PEER, PEER], qos: GPRS_QOS };
// biome-ignore format: a table
const GTPV1 = [
  [{ type: 'echoRequest' }, 'gtp.message==1'],
  [{ type: 'echoResponse', recovery: 7 }, 'gtp.message==2 && gtp.recovery==7'],
  [{ type: 'createPdpRequest', imsi, servingNetwork: '001-01', controlTeid: 8, nsapi: 5, pdpType: 'ipv4', apn: 'ims', pco: asking, ...gsn },
    `gtp.message==16 && e212.imsi=="${imsi}" && gtp.apn=="ims" && gtp.teid_cp==8 && gtp.gsn_ipv4==${PEER} && ${ASKING}`],
  [{ type: 'createPdpResponse', ...accepted, reordering: false, controlTeid: 8, chargingId: 3, address: UE, pco: list, ...gsn },
    `gtp.message==17 && gtp.cause==128 && gtp.user_ipv4==${UE} && ${LIST}`],
  [{ type: 'updatePdpRequest', nsapi: 5, indication: { pcscfRestoration: true }, ...gsn }, 'gtp.message==18 && gtp.ext_comm_flags.pcri==1'],
  // tshark takes every such request for an uplink one, and so shows no address.
  [{ type: 'updatePdpRequest', nsapi: 5, pco: encodePco({ pcscfs: [PCSCF] }) }, 'gtp.nsapi==5 && gtp contains 00:0c:04:c0:00:02:0b'],
  [{ type: 'updatePdpResponse', cause: 'ueNotResponding' }, 'gtp.message==19 && gtp.cause==196'],
  [{ type: 'deletePdpRequest', cause: 'reactivationRequested', teardown: true, nsapi: 5 }, 'gtp.message==20 && gtp.cause==6 && gtp.tear_ind==1'],
  [{ type: 'deletePdpResponse', cause: 'contextNotFound' }, 'gtp.message==21 && gtp.cause==192'],
];

const binding = { imsi, apn: 'ims', connectionId: 5 };
const registration = {
  ...binding,
  lifetime: 900,
  handoff: 'attach',
  rat: 'eutran',
  timestamp: 1_700_000_000,
  greKey: 77,
};
// biome-ignore format: a table
const PMIP = [
  [{ type: 'bindingUpdate', proxy: true, ...registration, requestedAddress: '0.0.0.0', servingNetwork: '001-01', pco: asking, recovery: 3 },
    `mip6.bu.p_flag==1 && mip6.bu.lifetime==900 && mip6.mnid.identifier contains "${imsi}@" && mip6.ss.identifier=="ims" && mip6.gre_key==77 && mip6.att==8 && ${ASKING}`],
  [{ type: 'bindingUpdate', proxy: false, ...registration }, 'mip6.bu.p_flag==0 && mip6.bu.h_flag==1'],
  [{ type: 'bindingAck', status: 'accepted', proxy: true, ...registration, address: UE, pco: list },
    `mip6.ba.status==0 && mip6.ba.p_flag==1 && mip6.ipv4ha.ha==${UE} && ${LIST}`],
  [{ type: 'bindingError', status: 'unrecognizedType', seq: 0 }, 'mip6.be.status==2'],
  [{ type: 'heartbeatRequest' }, 'mip6.hb.r_flag==0 && mip6.hb.seqnr==258'],
  [{ type: 'heartbeatResponse', recovery: 9 }, 'mip6.hb.r_flag==1 && mip6.rc==9'],
  [{ type: 'revocationIndication', proxy: true, ...binding, cause: 'reactivationRequested' },
    'mip6.bri_br.type==1 && mip6.bri_seqnr==258 && mip6.3gpp.spec_pmipv6_err_code==8'],
  [{ type: 'revocationAck', status: 'noBinding', proxy: true, ...binding }, 'mip6.bri_br.type==2 && mip6.bri_status==128'],
  // tshark 4.0 knows these two types by number only.
  [{ type: 'updateNotification', reason: 'pcscfRestorationPco', ...binding, pco: list }, 'mip6.mhtype==19 && udp.payload[6:6]==01:02:00:06:80:00'],
  [{ type: 'updateNotification', reason: 'pcscfRestorationDhcp', ...binding }, 'mip6.mhtype==19 && udp.payload[8:2]==00:07'],
  [{ type: 'updateNotificationAck', status: 'failed', ...binding }, 'mip6.mhtype==20 && udp.payload[6:3]==01:02:80'],
];

const emm = (type) => `nas_eps.nas_msg_emm_type==${type}`;
const esm = (type) => `nas_eps.nas_msg_esm_type==${type}`;
const gmm = (type) => `gsm_a.dtap.msg_gmm_type==${type}`;
const sm = (type) => `gsm_a.dtap.msg_sm_type==${type}`;
const bearer = { ebi: 6, pti: 0 };
const TMSI = '3gpp.tmsi==0xc0ffee01';

// biome-ignore format: a table
const UPLINK = {
  eutran: [
    [{ type: 'attachRequest', imsi }, `${emm(0x41)} && e212.imsi=="${imsi}"`],
    [{ type: 'attachRequest', imsi: imsi.slice(0, 14) }, `e212.imsi=="${imsi.slice(0, 14)}"`],
    [{ type: 'attachComplete' }, emm(0x43)],
    [{ type: 'detachRequest', ...identity }, `${emm(0x45)} && nas_eps.emm.detach_type_ul==1`],
    [{ type: 'detachAccept' }, emm(0x46)],
    [{ type: 'areaUpdateRequest', periodic: true, ...identity }, `${emm(0x48)} && nas_eps.emm.update_type_value==3 && nas_eps.emm.m_tmsi==0xc0ffee01`],
    [{ type: 'serviceRequest', tmsi: identity.tmsi }, `${emm(0x4c)} && ${TMSI}`],
    [{ type: 'pdnRequest', ebi: 0, pti: 9, apn: 'ims', pco: asking }, `${esm(0xd0)} && nas_eps.esm.proc_trans_id==9 && gsm_a.gm.sm.apn=="ims" && ${ASKING}`],
    [{ type: 'pdnComplete', ...bearer }, `${esm(0xc2)} && nas_eps.bearer_id==6`],
    [{ type: 'dedicatedAccept', ...bearer }, esm(0xc6)],
    [{ type: 'dedicatedReject', ...bearer, cause: 'rejected' }, `${esm(0xc7)} && nas_eps.esm.cause==31`],
    [{ type: 'modifyAccept', ...bearer }, esm(0xca)],
    [{ type: 'deactivateAccept', ...bearer }, esm(0xce)],
    [{ type: 'idleRequest' }, 'lte-rrc.uEAssistanceInformation_r11_IEs.powerPrefIndication_r11==1'],
  ],
  s2b: [[{ type: 'attachRequest', imsi }, `${emm(0x41)} && gsmtap.arfcn==3`]],
  utran: [
    [{ type: 'attachRequest', imsi }, `${gmm(0x01)} && e212.imsi=="${imsi}"`],
    [{ type: 'attachComplete' }, gmm(0x03)],
    [{ type: 'detachRequest', tmsi: identity.tmsi }, `${gmm(0x05)} && ${TMSI}`],
    [{ type: 'detachAccept' }, gmm(0x06)],
    [{ type: 'areaUpdateRequest', periodic: false, ...identity }, `${gmm(0x08)} && gsm_a.lac==2 && ${TMSI}`],
    [{ type: 'serviceRequest', tmsi: identity.tmsi }, `${gmm(0x0c)} && ${TMSI}`],
    [{ type: 'pdnRequest', ebi: 6, apn: 'ims', pco: asking }, `${sm(0x41)} && gsm_a.gm.gmm.nsapi==6 && ${ASKING}`],
    [{ type: 'modifyAccept', ebi: 6 }, sm(0x49)],
    [{ type: 'deactivateAccept', ebi: 6 }, sm(0x47)],
  ],
};

const assignment = { ...identity, periodicSeconds: 60 };
const lost = { cause: 'implicitlyDetached' };
// biome-ignore format: a table
const DOWNLINK = {
  eutran: [
    [{ type: 'attachAccept', ...assignment }, `${emm(0x42)} && gsm_a.gm.gmm.gprs_timer_value==30 && nas_eps.emm.m_tmsi==0xc0ffee01`],
    [{ type: 'attachReject', cause: 'notAllowed' }, `${emm(0x44)} && nas_eps.emm.cause==8`],
    [{ type: 'detachRequest', detachType: 'reattachRequired' }, `${emm(0x45)} && nas_eps.emm.detach_type_dl==1`],
    [{ type: 'detachAccept' }, emm(0x46)],
    [{ type: 'areaUpdateAccept', isr: true, ...assignment }, `${emm(0x49)} && nas_eps.emm.eps_update_result_value==4`],
    [{ type: 'areaUpdateReject', ...lost }, `${emm(0x4b)} && nas_eps.emm.cause==10`],
    [{ type: 'serviceReject', ...lost }, emm(0x4e)],
    [{ type: 'serviceAccept' }, emm(0x4f)],
    [{ type: 'pdnAccept', ebi: 5, pti: 9, qci: 5, apn: 'ims', address: UE, pco: list }, `${esm(0xc1)} && nas_eps.esm.pdn_ipv4==${UE} && ${LIST}`],
    [{ type: 'pdnReject', ebi: 0, pti: 9, cause: 'unknownApn' }, `${esm(0xd1)} && nas_eps.esm.cause==27`],
    [{ type: 'dedicatedRequest', ...bearer, linkedEbi: 5, qos: rates, tft }, `${esm(0xc5)} && nas_eps.esm.qci==1 && nas_eps.esm.mbr_dl==0x48 && ${TFT}`],
    [{ type: 'modifyRequest', ...bearer, frame: 77, pco: list }, `${esm(0xc9)} && gsmtap.frame_nr==77 && ${LIST}`],
    [{ type: 'modifyRequest', ...bearer, qos: rates, tft }, `nas_eps.esm.qci==1 && ${TFT}`],
    [{ type: 'deactivateRequest', ...bearer, cause: 'reactivationRequested' }, `${esm(0xcd)} && nas_eps.esm.cause==39`],
    [{ type: 'connectionRelease' }, 'lte-rrc.releaseCause==1'],
    [{ type: 'paging', tmsi: identity.tmsi }, 'lte-rrc.m_TMSI==c0:ff:ee:01 && lte-rrc.cn_Domain==0'],
  ],
  utran: [
    [{ type: 'attachAccept', ...assignment }, `${gmm(0x02)} && ${TMSI}`],
    [{ type: 'attachReject', cause: 'congestion' }, `${gmm(0x04)} && gsm_a.gm.gmm.cause==22`],
    [{ type: 'detachRequest', detachType: 'reattachRequired' }, `${gmm(0x05)} && gsm_a.gm.gmm.type_of_detach==1`],
    [{ type: 'detachAccept' }, gmm(0x06)],
    [{ type: 'areaUpdateAccept', isr: true, ...assignment }, `${gmm(0x09)} && gsm_a.gm.gmm.update_result==4`],
    [{ type: 'areaUpdateReject', ...lost }, `${gmm(0x0b)} && gsm_a.gm.gmm.cause==10`],
    [{ type: 'serviceAccept' }, gmm(0x0d)],
    [{ type: 'serviceReject', ...lost }, gmm(0x0e)],
    [{ type: 'pdnAccept', ebi: 6, address: UE, pco: list }, `${sm(0x42)} && gsm_a.gm.sm.ip4_address==${UE} && ${LIST}`],
    [{ type: 'pdnReject', ebi: 6, cause: 'unknownApn' }, `${sm(0x43)} && gsm_a.gm.sm.cause==27`],
    [{ type: 'modifyRequest', ebi: 6, pco: list }, `${sm(0x48)} && ${LIST}`],
    [{ type: 'deactivateRequest', ebi: 6, cause: 'reactivationRequested' }, `${sm(0x46)} && gsm_a.gm.sm.cause==39`],
  ],
};

const group = (name, protocol, codec, rows, header) =>
  rows.map(([fields, filter]) => {
    const message = { ...header, ...fields };
    return { name: `${name} ${message.type}`, protocol, codec, message, filter, bytes: codec.encode(message) };
  });

const byAccess = (name, codec, tables) =>
  Object.entries(tables).flatMap(([access, rows]) => group(`${access} ${name}`, 'nas', codec, rows, { access }));

export const MESSAGES = [
  ...group('GTPv2', 'gtp', gtpv2, GTPV2, { teid: 1, seq: 258 }),
  ...group('GTPv1', 'gtp', gtpv1, GTPV1, { teid: 1, seq: 258 }),
  ...group('PMIPv6', 'pmip', pmip, PMIP, { seq: 258 }),
  ...byAccess('uplink', uplinkNas, UPLINK),
  ...byAccess('downlink', downlinkNas, DOWNLINK),
];

const question = (version) => askForSipServers(version, UE, 0xabcdef);
const answer = (version, servers) => answerWithSipServers(decodeDhcp(question(version)), PEER, servers);
const names = ['pcscf1.example.org', 'pcscf2.example.org'];

// biome-ignore format: a table
export const DHCP = [
  ['DHCPINFORM', question(4), `dhcp.option.dhcp==8 && dhcp.ip.client==${UE} && dhcp.option.request_list_item==120`],
  ['DHCPACK', answer(4, { addresses: [PCSCF] }), `dhcp.option.dhcp==5 && dhcp.id==0xabcdef && dhcp.option.sip_server.address==${PCSCF}`],
  ['DHCPACK', answer(4, { names }), 'dhcp.option.sip_server.name=="pcscf2.example.org"'],
  ['DHCPv6 Information-request', question(6), 'dhcpv6.msgtype==11 && dhcpv6.requested_option_code==22 && ipv6.dst==ff02::1:2'],
  ['DHCPv6 Reply', answer(6, { addresses: [PCSCF, '2001:db8::12'] }), `dhcpv6.sip_server_a==::ffff:${PCSCF} && dhcpv6.sip_server_a==2001:db8::12`],
  ['DHCPv6 Reply', answer(6, { names }), 'dhcpv6.msgtype==7 && dhcpv6.sip_server_domain_search_fqdn contains "pcscf2.example.org"'],
].map(([name, packet, filter]) => ({ name, protocol: 'gtp-u', filter, bytes: encodeGtpU({ teid: 5, packet }) }));
