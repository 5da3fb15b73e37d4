# Fuzzes the parsers and handlers with libFuzzer: ./run fuzz [SECONDS EACH [NAME...]]
seconds=${1:-60}
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: ./run fuzz [SECONDS EACH [NAME...]]" >&2
  exit 2
fi
names=("${@:2}")
targets=("${names[@]/#/fuzz_}")

install_packages build fuzz
configure build/fuzz -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-O1 \
  -DSPANWISE_SANITIZE=fuzzer-no-link,address,undefined
cmake --build build/fuzz --parallel "$(nproc)" --target "${targets[@]:-fuzzers}"

((${#targets[@]})) || targets=(build/fuzz/bin/fuzz_*)
for target in "${targets[@]}"; do
  name=${target##*fuzz_}
  # The corpus grows from run to run. An input that fails is kept beside it.
  folders=("build/fuzz/corpus/$name")
  mkdir -p "${folders[0]}"
  [[ ! -d tests/fuzz/seeds/$name ]] || folders+=("tests/fuzz/seeds/$name")
  log=build/fuzz/$name.log
  if ! "build/fuzz/bin/fuzz_$name" -max_total_time="$seconds" -timeout=20 -malloc_limit_mb=512 \
    -artifact_prefix="build/fuzz/$name-" "${folders[@]}" &>"$log"; then
    tail -n 60 "$log"
    exit 1
  fi
  echo "$name: $(tail -n 1 "$log")"
done
