# Measures speed and memory against the baselines, and plots each ratio over its target
install_packages bench-speed
run_benchmark speed "$@"
