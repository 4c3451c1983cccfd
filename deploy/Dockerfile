# One image for all programs. From the top of the repository:
#   docker build -f deploy/Dockerfile -t edged .
# BASE is any Debian 12 image; deploy/base-image makes one where no registry can be reached.
ARG BASE=debian:12-slim

FROM $BASE AS toolchain
COPY deploy/install-dependencies /usr/local/sbin/
RUN install-dependencies build package \
    && apt-get install -y -qq --no-install-recommends busybox >/dev/null

FROM toolchain AS build
COPY . /src
RUN cmake -S /src -B /build -DCMAKE_INSTALL_PREFIX=/usr \
    && cmake --build /build --parallel "$(nproc)"
RUN /src/deploy/image/collect /image /build/bin/* /usr/sbin/mosquitto /usr/bin/mosquitto_passwd \
        /etc/ssl/certs/ca-certificates.crt /usr/share/doc/libjs-chart.js/copyright \
    && install /src/deploy/image/edged-broker /image/usr/bin/ \
    && install -D -m 644 -t /image/usr/share/edged /src/deploy/mosquitto.conf /src/LICENSE \
    && echo 'edged:x:10001:10001::/var/lib/edged:/bin/sh' >>/image/etc/passwd \
    && echo 'edged:x:10001:' >>/image/etc/group \
    && install -d -o 10001 -g 10001 /image/var/lib/edged /image/traces

# Only the programs and their libraries: no compiler, no apt and none of the base's settings.
FROM scratch
COPY --from=build /image /
ENV PATH=/usr/bin:/usr/sbin
# GNS3 needs a user's name here, without a group.
USER edged
EXPOSE 8080 8081
ENV EDGED_LISTEN=0.0.0.0:8080
CMD ["edged"]
