#!/usr/bin/env bash
# Clones the checkout's last commit into a bare Debian, and runs the README's two commands there with
# nothing installed by hand. Needs root.
source "$(dirname "$0")/common.sh"

make_root "$scratch/root"
git clone --quiet "$checkout" "$scratch/root/root/spanwise"
# npm gets this machine's registry and the certificates that it trusts, as apt gets its mirror.
registry=$(npm config get registry 2>/dev/null) || registry=
cp /etc/ssl/certs/ca-certificates.crt "$scratch/root/root/trusted.pem"
unshare --mount --pid --fork bash -euo pipefail -c '
  mount --rbind /dev "$0/dev"
  mount -t proc proc "$0/proc"
  chroot "$0" env -i HOME=/root PATH=/usr/sbin:/usr/bin ${1:+npm_config_registry="$1"} \
    NODE_EXTRA_CA_CERTS=/root/trusted.pem \
    bash -ec "cd /root/spanwise; ./run demo; ./run test" </dev/null
' "$scratch/root" "$registry" || fail "the README's commands do not work in a bare Debian"
