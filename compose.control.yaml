# Lets the console kill, freeze and start the nodes. See docs/console.md.
# It mounts the Docker socket, and whoever has that is root on this machine.
#   export REIMS_DOCKER_GID=$(stat -c %g /var/run/docker.sock)    # on Linux only
#   docker compose -f compose.yaml -f compose.control.yaml up

services:
  console:
    environment:
      COMPOSE_PROJECT_NAME: ${COMPOSE_PROJECT_NAME:-}
    group_add:
      - ${REIMS_DOCKER_GID:-0}
    volumes:
      - ${REIMS_DOCKER_SOCKET:-/var/run/docker.sock}:/var/run/docker.sock
