# Compares a quadrotor model with the logs of a firmware's flights, and fits it to them
build bench_fit
build/bin/bench_fit "$@"
