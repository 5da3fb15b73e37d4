# Flies a simulated quadrotor through a forest that it has never seen
build spanwise spanwise-server
exec build/bin/spanwise demo "$@"
