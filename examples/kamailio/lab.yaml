# Kamailio as icscf1 and scscf1. Run reims from the folder above examples/. See docs/your-own-node.md.
counts: { icscf: 1 }
nodes:
  icscf1:
    external: &kamailio
      sipTransport: udp
      start: sh examples/kamailio/node.sh start
      stop: sh examples/kamailio/node.sh stop
  scscf1:
    external: *kamailio
