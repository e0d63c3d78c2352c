# Made by "npm run generate". It adds PostgreSQL and a second HSS. See docs/redundancy.md.
#   REIMS_DATABASE_PASSWORD=... docker compose -f compose.yaml -f compose.postgres.yaml up

services:
  pcscf1:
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
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  pcscf2:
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
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  icscf1:
    command:
      - icscf
      - --name=icscf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  icscf2:
    command:
      - icscf
      - --name=icscf2
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  scscf1:
    command:
      - scscf
      - --name=scscf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  scscf2:
    command:
      - scscf
      - --name=scscf2
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  hss1:
    command:
      - hss
      - --name=hss1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
    depends_on:
      - postgres
    environment:
      PGPASSWORD: ${REIMS_DATABASE_PASSWORD:?choose a password for the database}
  pcrf1:
    command:
      - pcrf
      - --name=pcrf1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  pgw1:
    command:
      - pgw-stub
      - --name=pgw1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  mme1:
    command:
      - mme-stub
      - --name=mme1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  as1:
    command:
      - as
      - --name=as1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  pgwu1:
    command:
      - pgw-u
      - --name=pgwu1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  agw1:
    command:
      - agw-stub
      - --name=agw1
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  console:
    command:
      - console
      - --compose
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=console.address=${REIMS_NET:-10.127.10}.1
      - --set=console.port=8080
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
  hss2:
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
    command:
      - hss
      - --name=hss2
      - --config=/app/lab.yaml
      - --state=/state
      - --subnet=${REIMS_NET:-10.127.10}.0/24
      - --profile=${COMPOSE_PROFILES:-}
      - --set=nodes.hss2.role=hss
      - --set=nodes.hss2.host=42
      - --set=hss.database=postgresql://reims@${REIMS_NET:-10.127.10}.49/reims
    environment:
      REIMS_ADMIN: ${REIMS_NET:-10.127.10}.42:9090
      REIMS_STATE: /state
      REIMS_SHARED_STATE: /shared
      PGPASSWORD: ${REIMS_DATABASE_PASSWORD:?choose a password for the database}
    labels:
      reims.lab: compose
      reims.node: hss2
      reims.role: hss
      reims.address: ${REIMS_NET:-10.127.10}.42
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.42
    volumes:
      - hss2:/state
      - shared_token:/shared
    depends_on:
      - postgres
  postgres:
    image: ${REIMS_POSTGRES_IMAGE:-postgres:16}
    environment:
      POSTGRES_USER: reims
      POSTGRES_PASSWORD: ${REIMS_DATABASE_PASSWORD:?choose a password for the database}
      PGDATA: /var/lib/postgresql/data
    networks:
      core:
        ipv4_address: ${REIMS_NET:-10.127.10}.49
    volumes:
      - postgres:/var/lib/postgresql/data
volumes:
  hss2: {}
  postgres: {}
