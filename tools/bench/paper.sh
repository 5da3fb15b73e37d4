# Reruns the paper's experiments, and draws their figures
run_benchmark paper "$@"
