# Builds everything and runs the tests. Arguments go to ctest, as in: ./run test -R Scenario
install_test_tools
build
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
