#!/usr/bin/env bash
# Builds docker/Dockerfile with buildah on a base from debootstrap, so with no engine and no
# registry. Then runs it, and checks its user, its health check and a plan. Needs root.
source "$(dirname "$0")/common.sh"

export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
buildah=(buildah --root "$scratch/store" --runroot "$scratch/run" --storage-driver vfs)

make_root "$scratch/root"
base=$("${buildah[@]}" from scratch)
"${buildah[@]}" add --quiet "$base" "$scratch/root" /
"${buildah[@]}" commit --quiet --rm "$base" localhost/base
"${buildah[@]}" build --build-arg BASE=localhost/base --tag localhost/spanwise \
  --volume "$(ccache --get-config cache_dir):/root/.cache/ccache" \
  --file "$checkout/docker/Dockerfile" "$checkout"
"${buildah[@]}" images

container=$("${buildah[@]}" from --pull-never localhost/spanwise)
inside() { "${buildah[@]}" run "$container" -- "$@"; }
setting() { "${buildah[@]}" inspect --type image --format "{{index .Docker.Config.$1}}" localhost/spanwise; }
[[ $(inside id -u) != 0 ]] || fail "the image runs as root"

# The container shares this machine's network, so the server takes a free port on loopback.
coproc server { inside "$(setting 'Entrypoint 0')" --listen=127.0.0.1:0 --exit-with-parent; }
read -r _ _ address <&"${server[0]}"
healthy() { inside env PROBE="$address" sh -c "$(setting 'Healthcheck.Test 1')"; }
healthy || fail "the health check fails on a running server"
PYTHONPATH=$checkout/build/python /usr/bin/python3 -B "$checkout/client/examples/python/plan_once.py" "$address" | tail -n 1
input=${server[1]}
exec {input}>&-
wait
! healthy || fail "the health check passes with no server"
