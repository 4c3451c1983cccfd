# Open vSwitch as a GNS3 node. From the top of the repository:
#   docker build -f gns3/switch/Dockerfile -t edged-switch .
ARG BASE=debian:12-slim

FROM $BASE AS build
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        busybox openvswitch-switch >/dev/null
COPY deploy/image/collect /usr/local/sbin/
RUN collect /image /usr/sbin/ovs-vswitchd /usr/sbin/ovsdb-server /usr/bin/ovsdb-tool \
    /usr/bin/ovs-vsctl /usr/bin/ovs-ofctl /usr/bin/ovs-appctl \
    /usr/share/openvswitch/vswitch.ovsschema

FROM scratch
COPY --from=build /image /
COPY gns3/switch/start /usr/bin/edged-switch
ENV PATH=/usr/bin:/usr/sbin
CMD ["edged-switch"]
