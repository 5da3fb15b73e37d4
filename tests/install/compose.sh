#!/usr/bin/env bash
# Checks docker/compose.yaml with no engine: against Compose's schema, and against haproxy.cfg.
source "$(dirname "$0")/common.sh"

config=$(/usr/bin/docker-compose --file "$checkout/docker/compose.yaml" config)
presets=$(awk '$1 == "presetenv" { print $2, $3 }' "$checkout/docker/haproxy.cfg")
# has SERVICE PATTERN: whether a line of the service matches.
has() { sed -n "/^  $1:/,/^  [^ ]/p" <<<"$config" | grep -Ex " *$2" >/dev/null; }

for name in $(grep -o 'SPANWISE_[A-Z0-9_]*' <<<"$config"); do
  grep -q "^$name " <<<"$presets" || fail "haproxy.cfg does not read $name"
done
while read -r name address; do
  host=${address%:*} port=${address##*:}
  case $name in
    SPANWISE_SERVER*) has "$host" "- --listen=0.0.0.0:$port" || fail "no service listens on $address" ;;
    SPANWISE_LISTEN*)
      has haproxy "$name: 0.0.0.0:$port" || fail "$name is not opened to the container's network"
      has haproxy "- 127.0.0.1:$port:$port/tcp" || fail "port $port is not published on loopback"
      ;;
  esac
done <<<"$presets"
