# Untried: no Docker engine has built this file. See docs/operators/deploying.md.

FROM rust:1-trixie AS build
WORKDIR /src
# The build tools take minutes, so they get a layer that a change to the source leaves alone.
COPY Cargo.lock package.json package-lock.json ./
COPY engine/js/package.json engine/js/
COPY web/package.json web/
COPY scripts/env scripts/setup scripts/
RUN scripts/setup
COPY . .
ARG STILE_BUILD_COMMIT=undefined STILE_BUILD_TIMESTAMP=undefined
RUN make build

FROM debian:trixie-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/stile stile
COPY --from=build /src/target/release/stile /src/target/release/workerd /usr/local/bin/
USER stile
WORKDIR /var/lib/stile
ENV STILE_HOST=0.0.0.0 STILE_PORT=8080 STILE_ORIGIN_PORT=8081 STILE_DATA=/var/lib/stile
EXPOSE 8080 8081
HEALTHCHECK --start-period=2m CMD curl -fsS "http://127.0.0.1:$STILE_PORT/health/ready"
ENTRYPOINT ["stile"]
CMD ["up"]
