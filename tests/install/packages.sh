#!/usr/bin/env bash
# Unpacks the packages and flies the demo. Then installs them in a bare Debian, which shows that
# their dependencies are enough, and that the onboard side brings no Ipopt. Needs root.
source "$(dirname "$0")/common.sh"

for package in "$checkout"/build/packages/*.deb; do dpkg-deb --extract "$package" "$scratch/unpacked"; done
(cd "$scratch" && unpacked/usr/bin/spanwise demo </dev/null | cat)

make_root "$scratch/root"
cp -r "$checkout/build/packages" "$scratch/root"
unshare --mount --pid --fork --root="$scratch/root" --mount-proc bash -euo pipefail -c '
  export DEBIAN_FRONTEND=noninteractive TMPDIR=/tmp
  add() { apt-get install -y -qq --no-install-recommends "$@" >/dev/null 2>&1; }
  apt-get update -qq
  add /packages/spanwise_*.deb
  spanwise --version
  add /packages/python3-spanwise_*.deb /packages/libspanwise-onboard-dev_*.deb
  python3 -c "import spanwise.v1.planner_pb2_grpc"
  if dpkg-query --show | grep ipopt; then exit 1; fi
  add /packages/spanwise-server_*.deb
  spanwise demo </dev/null | cat
  add /packages/libspanwise-dev_*.deb cmake g++ make systemd
  systemd-analyze verify /usr/lib/systemd/system/spanwise-*.service
  cmake -S /usr/share/doc/spanwise/examples/standalone -B /tmp/build >/dev/null
  cmake --build /tmp/build >/dev/null
  /tmp/build/plan_once | tail -n 1
' || fail "the packages do not work in a bare Debian"
