#!/usr/bin/env bash
# Suspends the server of `fly`, `demo` and `scenario` in mid-flight. Each must end as link_lost, and
# leave no server behind. They run side by side, as they mostly wait for timeouts.
set -euo pipefail
spanwise=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# expect_link_lost COMMAND [ARGUMENT...]
expect_link_lost() {
  "$spanwise" "$@" </dev/null >"$1.txt" 2>&1 &
  local client=$! server status=0
  # The client sleeps for each answer, so after this many sleeps the flight is under way.
  until (($(sed -n 's/^voluntary_ctxt_switches:\s*//p' "/proc/$client/status") > 300)); do
    [[ -d /proc/$client ]] || fail "$1 ended too soon: $(cat "$1.txt")"
    sleep 0.05
  done
  server=$(grep -ls "^PPid:\s*$client\$" /proc/[0-9]*/status | cut -d/ -f3 || true)
  kill -STOP "$server"
  wait "$client" || status=$?
  [[ $status == 1 && $(<"$1.txt") == *link_lost* ]] || fail "$1 gave $status: $(cat "$1.txt")"
  [[ ! -d /proc/$server ]] || fail "$1 left its server behind"
}

echo "0 9 0" >map.xyz
printf '%s\n' id,start_x,start_y,start_z,goal_x,goal_y,goal_z far,0,0,1,3000,0,1 \
  next,0,0,1,1,0,1 last,0,0,1,1,0,1 >tasks.csv
printf '%s\n' "version = 1" "duration_s = 3000" >long.toml

expect_link_lost fly --map=map.xyz --tasks=tasks.csv --out=out &
checks=($!)
expect_link_lost demo --world=empty --size=3000,10,4 &
checks+=($!)
expect_link_lost scenario long.toml &
checks+=($!)
failed=0
for check in "${checks[@]}"; do wait "$check" || failed=1; done
((failed == 0)) || exit 1
[[ $(grep -c '^[a-z]*,link_lost,' out/results.csv) == 3 ]] || fail "$(cat out/results.csv)"
