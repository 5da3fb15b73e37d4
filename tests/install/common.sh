# What the checks of an installation share. Each works in $scratch, outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# build_examples [CMAKE OPTION...]: builds a copy of the examples, and has one plan a flight.
# $examples may name another folder of them.
build_examples() {
  export CCACHE_BASEDIR=$scratch # So that the next run, in another folder, finds its objects.
  rm -rf "$scratch/examples"
  cp -r "${examples:-$checkout/client/examples}" "$scratch/examples"
  cmake -S "$scratch/examples/standalone" -B "$scratch/build" --log-level=WARNING \
    -DCMAKE_CXX_COMPILER_LAUNCHER="$(command -v ccache)" "$@"
  cmake --build "$scratch/build" --parallel "$(nproc)"
  [[ $("$scratch/build/plan_once" | tail -n 1) =~ \ 6.000\ -?0.000\ 1.000$ ]] ||
    fail "the example's flight does not end at its goal"
}

# make_root FOLDER: a bare Debian 12, from the mirror that this machine uses.
make_root() {
  local mirror
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p)
  mkdir -p "$checkout/build/debootstrap"
  debootstrap --variant=minbase --cache-dir="$checkout/build/debootstrap" bookworm "$1" $mirror >/dev/null
  rm -f "$1"/var/cache/apt/archives/*.deb "$1"/var/lib/apt/lists/*_*
  echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/unsafe-io" # The root is thrown away.
}
