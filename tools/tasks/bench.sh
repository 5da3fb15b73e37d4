# Runs one benchmark of tools/bench: ./run bench NAME [ARGUMENTS]

# run_benchmark NAME [ARGUMENT...]: builds and runs tests/bench/NAME, and draws its figures.
run_benchmark() {
  local name=$1 out=build/bench/$1 figures=$PWD/tests/bench/$1/figures.gp status=0
  shift
  install_packages bench
  build "bench_$name"
  rm -f "$out"/*.tsv
  "build/bin/bench_$name" "$name" "$@" --out="$out" || status=$?
  if compgen -G "$out/*.tsv" >/dev/null; then
    (cd "$out" && gnuplot "$figures")
    printf '\nThe report and its figures are in %s.\n' "$out"
  fi
  return "$status"
}

benchmark=tools/bench/${1:-}.sh
if [[ ! -f $benchmark ]]; then
  echo "usage: ./run bench NAME [ARGUMENTS]"
  for script in tools/bench/*.sh; do
    [[ -f $script ]] || continue
    printf '  %-10s %s\n' "$(basename "$script" .sh)" "$(sed -n '1s/^# //p' "$script")"
  done
  [[ ${1:-help} =~ ^(-h|--help|help)$ ]] && exit 0
  exit 2
fi
shift
source "$benchmark"
