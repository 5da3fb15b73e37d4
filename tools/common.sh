# Functions for the tasks of ./run.

# apt_get ARGUMENT...: runs apt-get as root, and waits for as long as another program holds one of
# its locks. Its own DPkg::Lock::Timeout covers neither the package lists nor the downloads.
apt_get() {
  local errors holder said="" as_root=()
  ((EUID == 0)) || as_root=(sudo)
  until errors=$("${as_root[@]}" env LC_ALL=C DEBIAN_FRONTEND=noninteractive \
    apt-get "$@" 2>&1 >/dev/null); do
    if ! holder=$(grep -m1 -E 'Could not get lock|locked by another process' <<<"$errors"); then
      echo "$errors" >&2
      return 1
    fi
    [[ $holder == "$said" ]] || echo "Waiting for a package lock. ${holder#E: }" >&2
    said=$holder
    sleep 1
  done
  [[ -z $errors ]] || echo "$errors" >&2
}

# install_packages LIST...: installs what is missing from tools/packages/LIST.txt.
install_packages() {
  local list package missing=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: install the equivalents of tools/packages/*.txt yourself." >&2
    return
  fi
  for list in "$@"; do
    for package in $(sed 's/#.*//' "tools/packages/$list.txt"); do
      [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        missing+=("$package")
    done
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  apt_get update -qq
  apt_get install -y -qq --no-install-recommends "${missing[@]}"
}

# Only if it is missing, as Debian's npm conflicts with a Node.js from elsewhere.
install_npm() {
  command -v npm >/dev/null || install_packages page
}

install_test_tools() {
  install_packages test python
  install_npm
}

# configure FOLDER [CMAKE OPTION...]
# A new folder compiles sources in batches, as most of the time goes into headers. For the shortest
# rebuilds while editing, run: cmake -B build -DCMAKE_UNITY_BUILD=OFF
configure() {
  local folder=$1 generator=()
  shift
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=20)
  cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# build [TARGET...]: builds the targets, or everything, in build/.
build() {
  install_packages build
  # The server alone has no use for the web page.
  [[ $* == spanwise-server ]] || install_npm
  configure build
  cmake --build build --parallel "$(nproc)" ${1:+--target "$@"}
}
