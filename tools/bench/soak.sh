# Flies 2,000 seeded flights with random faults, and checks each against the true world
build spanwise-soak spanwise-server
build/bin/spanwise-soak "$@"
