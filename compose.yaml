# Made by "reims compose". See docs/docker.md.
# Further settings go in docker/lab.yaml. A killed node stays down until it is started.

x-node: &node
  build:
    context: '.'
    dockerfile: docker/Dockerfile
    args:
      BASE_IMAGE: ${REIMS_BASE_IMAGE:-node:24-slim}
  healthcheck:
    test:
      - CMD
      - node
      - /app/dist/call.js
      - GET
      - /healthz
    interval: 10s
    timeout: 10s
    retries: 3
    start_period: 30s
  restart: 'no'
  cap_drop:
    - ALL
  logging:
    driver: json-file
    options:
      max-size: '16777216'
      max-file: '2'
services:
  pcscf1:
    <<: *node
    command:
      - pcscf
      - --name=pcscf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.pcscf1.access.port=5070
      - --set=nodes.pcscf1.access.advertisedAddress=${REIMS_ACCESS_ADDRESS:-127.0.0.1}
      - --set=nodes.pcscf1.access.advertisedPort=5060
      - --set=nodes.pcscf1.access.tlsPort=5071
      - --set=nodes.pcscf1.access.advertisedTlsPort=5061
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.11:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: pcscf1
      reims.role: pcscf
      reims.address: ${REIMS_NET:-10.127.10}.11
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.11
    ports:
      - ${REIMS_ACCESS_ADDRESS:-127.0.0.1}:5060:5070/udp
      - ${REIMS_ACCESS_ADDRESS:-127.0.0.1}:5060:5070/tcp
      - ${REIMS_ACCESS_ADDRESS:-127.0.0.1}:5061:5071/tcp
    volumes:
      - shared_token:/shared
  pcscf2:
    <<: *node
    command:
      - pcscf
      - --name=pcscf2
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.pcscf2.access.port=5070
      - --set=nodes.pcscf2.access.advertisedAddress=${REIMS_ACCESS_ADDRESS:-127.0.0.1}
      - --set=nodes.pcscf2.access.advertisedPort=5062
      - --set=nodes.pcscf2.access.tlsPort=5071
      - --set=nodes.pcscf2.access.advertisedTlsPort=5063
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.12:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: pcscf2
      reims.role: pcscf
      reims.address: ${REIMS_NET:-10.127.10}.12
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.12
    ports:
      - ${REIMS_ACCESS_ADDRESS:-127.0.0.1}:5062:5070/udp
      - ${REIMS_ACCESS_ADDRESS:-127.0.0.1}:5062:5070/tcp
      - ${REIMS_ACCESS_ADDRESS:-127.0.0.1}:5063:5071/tcp
    volumes:
      - shared_token:/shared
  icscf1:
    <<: *node
    command:
      - icscf
      - --name=icscf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.21:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: icscf1
      reims.role: icscf
      reims.address: ${REIMS_NET:-10.127.10}.21
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.21
    volumes:
      - shared_token:/shared
  icscf2:
    <<: *node
    command:
      - icscf
      - --name=icscf2
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.22:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: icscf2
      reims.role: icscf
      reims.address: ${REIMS_NET:-10.127.10}.22
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.22
    volumes:
      - shared_token:/shared
  scscf1:
    <<: *node
    command:
      - scscf
      - --name=scscf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.31:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: scscf1
      reims.role: scscf
      reims.address: ${REIMS_NET:-10.127.10}.31
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.31
    volumes:
      - shared_token:/shared
  scscf2:
    <<: *node
    command:
      - scscf
      - --name=scscf2
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.32:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: scscf2
      reims.role: scscf
      reims.address: ${REIMS_NET:-10.127.10}.32
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.32
    volumes:
      - shared_token:/shared
  hss1:
    <<: *node
    command:
      - hss
      - --name=hss1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.41:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: hss1
      reims.role: hss
      reims.address: ${REIMS_NET:-10.127.10}.41
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.41
    volumes:
      - hss1:/state
      - shared_token:/shared
  pcrf1:
    <<: *node
    command:
      - pcrf
      - --name=pcrf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.51:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: pcrf1
      reims.role: pcrf
      reims.address: ${REIMS_NET:-10.127.10}.51
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.51
    volumes:
      - shared_token:/shared
  pgw1:
    <<: *node
    command:
      - pgw-stub
      - --name=pgw1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.61:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: pgw1
      reims.role: pgw-stub
      reims.address: ${REIMS_NET:-10.127.10}.61
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.61
    volumes:
      - shared_token:/shared
  mme1:
    <<: *node
    command:
      - mme-stub
      - --name=mme1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.71:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: mme1
      reims.role: mme-stub
      reims.address: ${REIMS_NET:-10.127.10}.71
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.71
    volumes:
      - shared_token:/shared
  as1:
    <<: *node
    command:
      - as
      - --name=as1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.81:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: as1
      reims.role: as
      reims.address: ${REIMS_NET:-10.127.10}.81
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.81
    volumes:
      - shared_token:/shared
  pgwu1:
    <<: *node
    profiles:
      - bypass
      - seamless
    command:
      - pgw-u
      - --name=pgwu1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.69:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: pgwu1
      reims.role: pgw-u
      reims.address: ${REIMS_NET:-10.127.10}.69
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.69
    volumes:
      - shared_token:/shared
  agw1:
    <<: *node
    profiles:
      - bypass
      - seamless
    command:
      - agw-stub
      - --name=agw1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.91:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
    labels:
      reims.lab: compose
      reims.node: agw1
      reims.role: agw-stub
      reims.address: ${REIMS_NET:-10.127.10}.91
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.91
    volumes:
      - shared_token:/shared
  console:
    <<: *node
    command:
      - console
      - --compose
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=console.address=${REIMS_NET:-10.127.10}.1
      - --set=console.port=8080
    healthcheck:
      disable: true
    environment:
      REIMS_SHARED_STATE: /shared
      REIMS_CONSOLE_URL: http://127.0.0.1:${REIMS_CONSOLE_PORT:-8080}/
      REIMS_CONSOLE_TOKEN: ${REIMS_CONSOLE_TOKEN:-}
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.1
    ports:
      - 127.0.0.1:${REIMS_CONSOLE_PORT:-8080}:8080
    volumes:
      - console:/state
      - shared_token:/shared
networks:
  core:
    ipam:
      config:
        - subnet: ${REIMS_NET:-10.127.10}.0/24
          gateway: ${REIMS_NET:-10.127.10}.254
volumes:
  hss1: {}
  shared_token: {}
  console: {}
