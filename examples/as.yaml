# A lab that sends every call for a registered user through examples/as.cjs.
sip:
  trustedPeers: [127.0.10.200]
hss:
  defaultCriteria:
    - priority: 0
      server: sip:127.0.10.200:5060;transport=udp
      defaultHandling: SESSION_CONTINUED
      trigger:
        points:
          - method: INVITE
          - sessionCase: TERMINATING_REGISTERED
