#!/usr/bin/env bash
# Runs a command where loopback is the only network, as autopilots broadcast by default. It also
# gets process ids of its own, so that nothing that it starts outlives it.
set -euo pipefail
as_root=()
((EUID == 0)) || as_root=(--map-root-user)
exec unshare "${as_root[@]}" --net --pid --mount-proc --fork --kill-child \
  bash -c 'ip link set lo up && "$@"; exit' isolate "$@"
