#!/bin/sh
# "node.sh start|stop" runs Debian's Kamailio as the node that reims names in the environment: icscfN or scscfN.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
run=$REIMS_STATE/kamailio-$REIMS_NODE
role=${REIMS_NODE%%[0-9]*}
PATH=$PATH:/usr/sbin

# Kamailio's processes are one group.
running() {
  [ -s "$run/group" ] && pgrep --pgroup "$(cat "$run/group")" --runstates DRST -x kamailio >/dev/null
}

# A crash: nothing is saved, and no peer is told.
stop() {
  if running; then kill -s KILL -- "-$(cat "$run/group")"; fi
  while running; do sleep 0.05; done
  rm -f "$run/group"
}

names() {
  echo "$REIMS_HOSTS" | awk -v role="$1" '$2 ~ "^" role "[0-9]+\\." { print $2 }'
}

write_diameter_peers() {
  cat <<XML
<?xml version="1.0" encoding="UTF-8"?>
<DiameterPeer FQDN="$REIMS_NODE.$REIMS_DOMAIN" Realm="$REIMS_DOMAIN" Vendor_Id="10415" Product_Name="Kamailio"
    AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="2" Workers="2" QueueLength="32" ConnectTimeout="2"
    TransactionTimeout="5" SessionsHashSize="128" DefaultAuthSessionTimeout="3600" MaxAuthSessionTimeout="3600">
  <Auth id="16777216" vendor="10415"/>
  <SupportedVendor vendor="10415"/>
XML
  # The HSS knows a peer by its identity and its address together.
  for hss in $(names hss); do
    echo "  <Peer FQDN=\"$hss\" Realm=\"$REIMS_DOMAIN\" port=\"3868\" src_addr=\"$REIMS_NODE_ADDRESS\"/>"
    echo "  <DefaultRoute FQDN=\"$hss\" metric=\"10\"/>"
  done
  echo '</DiameterPeer>'
}

# The I-CSCF's choice of S-CSCFs. Scenarios steer a user to the Nth by the optional capability 9000 + N.
write_tables() {
  cp -R /usr/share/kamailio/dbtext/kamailio "$run/db"
  echo 'id(int) trusted_domain(string)' >"$run/db/nds_trusted_domains"
  echo 'id(int) name(string) s_cscf_uri(string)' >"$run/db/s_cscf"
  echo 'id(int) id_s_cscf(int) capability(int)' >"$run/db/s_cscf_capabilities"
  names scscf | awk '{ print NR ":" $1 ":sip\\:" $1 }' >>"$run/db/s_cscf"
  names scscf | awk '{ print NR ":" NR ":" 9000 + NR }' >>"$run/db/s_cscf_capabilities"
}

start() {
  if running; then return; fi
  rm -rf "$run"
  mkdir -p "$run"
  write_diameter_peers >"$run/diameter.xml"
  write_tables
  printf '127.0.0.1 localhost\n%s\n' "$REIMS_HOSTS" >"$run/hosts"
  # Its own address, where no DNS server is: a query for an SRV record fails at once, and stays on this machine.
  echo "nameserver $REIMS_NODE_ADDRESS" >"$run/resolv.conf"
  # Kamailio alone sees these two files, in a mount namespace of its own. It returns once it has started.
  unshare --map-root-user --mount sh -ec '
    for file in hosts resolv.conf; do mount --bind "$0/$file" "/etc/$file"; done
    exec "$@"' "$run" \
    kamailio -f "$here/$role.cfg" -E -m 512 -P "$run/pid" -Y "$run" -w "$run" \
    -A "DOMAIN=\"$REIMS_DOMAIN\"" -A "HOST=\"$REIMS_NODE.$REIMS_DOMAIN\"" -A "SERVER_URI=\"sip:$REIMS_NODE.$REIMS_DOMAIN\"" \
    -A "ICSCF=\"sip:$(names icscf | head -n 1)\"" \
    -A "DATABASE=\"text://$run/db\"" -A "DIAMETER=\"$run/diameter.xml\"" \
    -l "udp:$REIMS_NODE_ADDRESS:5060" -l "tcp:$REIMS_NODE_ADDRESS:5060"
  ps -o pgid= -p "$(cat "$run/pid")" | tr -d ' ' >"$run/group"
}

case ${1-} in
  start | stop) "$1" ;;
  *) echo "usage: $0 start|stop" >&2 && exit 2 ;;
esac
