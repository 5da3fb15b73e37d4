// Checks of preconditions, which stay in release builds.
#pragma once

#include <cstdio>
#include <cstdlib>

// Ends the program if a caller has broken a documented precondition. That is a bug, and a vehicle
// is safer with a dead server, which it answers by braking, than with a corrupt one. Input from
// outside is never checked this way: it gets an absl::Status.
#define SPANWISE_REQUIRE(condition)                                                    \
  do {                                                                                 \
    if (condition) [[likely]]                                                          \
      break;                                                                           \
    std::fprintf(stderr, "%s:%d: the precondition %s is broken\n", __FILE__, __LINE__, \
                 #condition);                                                          \
    std::abort();                                                                      \
  } while (false)
