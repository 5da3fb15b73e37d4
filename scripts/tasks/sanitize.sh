# Runs the tests under sanitizers: ./run sanitize [address,undefined|thread] [CTEST ARGUMENTS]
sanitizers=${1:-address,undefined}
folder=build/sanitize-${sanitizers%%,*}
install_packages build
install_test_tools
configure "$folder" -DSPANWISE_SANITIZE="$sanitizers" -DSPANWISE_PAGE=OFF \
  -DCMAKE_CXX_FLAGS_RELEASE="-O1 -DNDEBUG"
cmake --build "$folder" --parallel "$(nproc)"
ctest --test-dir "$folder" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
