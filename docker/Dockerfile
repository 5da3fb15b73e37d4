# spanwise-server alone. From the project's root: docker build -f docker/Dockerfile -t spanwise .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY tools tools
RUN bash -ec 'source tools/common.sh; install_packages build package'
COPY . .
# With relative paths, a compiler cache that is mounted from the host serves here too.
RUN CCACHE_BASEDIR=/src ./run package server

FROM ${BASE}
COPY --from=build /src/build/packages /packages
RUN apt-get update -qq \
    && apt-get install -y -qq --no-install-recommends /packages/*.deb >/dev/null \
    && rm -rf /packages /var/lib/apt/lists/* /var/cache/apt/*
USER 65532:65532
EXPOSE 50051
# With TLS, set PROBE_CA to the authority's PEM file. The certificate must name the host in PROBE.
ENV PROBE=localhost:50051
HEALTHCHECK --interval=5s --timeout=3s \
    CMD spanwise-server --probe="$PROBE" ${PROBE_CA:+--probe-ca="$PROBE_CA"}
ENTRYPOINT ["spanwise-server"]
# As it stands this refuses to start: add TLS and credentials, or --insecure.
CMD ["--listen=0.0.0.0:50051"]
