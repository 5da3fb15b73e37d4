# Runs the tests under sanitizers: ./run sanitize [address,undefined|thread] [CTEST ARGUMENTS]
sanitizers=${1:-address,undefined}
folder=build/sanitize-${sanitizers%%,*}
install_packages build
install_test_tools
configure "$folder" -DSPANWISE_SANITIZE="$sanitizers" -DSPANWISE_PAGE=ON \
  -DCMAKE_CXX_FLAGS_RELEASE="-O1 -DNDEBUG"

tests=$folder
targets=(all)
if [[ $sanitizers == thread ]]; then
  # These hold the server, the link and the trajectory server. The planner has no threads.
  tests=$folder/tests/rpc
  targets=(rpc_test onboard_test)
  export TSAN_OPTIONS="ignore_noninstrumented_modules=1 suppressions=$PWD/tests/thread-sanitizer.supp"
fi
cmake --build "$folder" --parallel "$(nproc)" --target "${targets[@]}"
ctest --test-dir "$tests" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
