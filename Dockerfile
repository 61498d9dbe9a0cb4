# A mirror's or your own images may stand in: one with Rust and a C compiler, and a Debian to run on.
ARG BUILD_IMAGE=docker.io/library/rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=docker.io/library/debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock build.rs ./
COPY migrations migrations
COPY examples examples
COPY src src
RUN --mount=type=cache,target=/usr/local/cargo/registry --mount=type=cache,target=/source/target \
    cargo build --release --locked && cp target/release/dewitt /dewitt

FROM ${RUNTIME_IMAGE}
# Debian keeps only the newest version of a package, so a pin would break with each security update.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin dewitt
COPY --from=build /dewitt /usr/local/bin/dewitt
USER 10001
ENV DEWITT_LISTEN=0.0.0.0:8080 DEWITT_LOG_FORMAT=json
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=40s CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["dewitt"]
CMD ["serve"]
