ARG BASE_IMAGE=node:24-slim

# A checkout is built here. An installed package has no sources, and comes built.
FROM ${BASE_IMAGE} AS build
WORKDIR /state
WORKDIR /shared
WORKDIR /app
COPY . .
RUN if [ -d packages ]; then npm ci --include=dev --ignore-scripts --no-audit --no-fund && node scripts/build.js --clean; fi

FROM ${BASE_IMAGE} AS dependencies
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/dist/lock.json package-lock.json
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE_IMAGE}
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build --chown=1000:1000 /app/package.json /app/LICENSE /app/docker/lab.yaml ./
COPY --from=build --chown=1000:1000 /app/bin bin
COPY --from=build --chown=1000:1000 /app/dist dist
COPY --from=build --chown=1000:1000 /state /state
COPY --from=build --chown=1000:1000 /shared /shared
USER 1000:1000
# The flags are those of packages/lab/src/node-flags.js.
ENTRYPOINT ["node", "--max-semi-space-size=8", "--heap-growing-percent=40", "/app/bin/reims.js"]
CMD ["--help"]
