# Checks the format of all C++, and runs clang-tidy on all that the build knows, tests included.
install_packages cpp-lint bench-speed
git ls-files -z '*.h' '*.cc' | xargs -0 clang-format --dry-run --Werror
build
run-clang-tidy -quiet -p build -j "$(nproc)" -extra-arg=-Wno-unknown-warning-option \
  '^(?!.*(\.pb\.cc$|_proto\.dir/))' >build/clang-tidy.log 2>&1 || {
  sed 's/\x1b\[[0-9;]*m//g' build/clang-tidy.log | grep -A3 -E '(error|warning):'
  exit 1
}
