// How the planner's stages report failure.
#pragma once

#include <tl/expected.hpp>
#include <utility>

namespace spanwise {

// A result, or why there is none. Like every result in the planner, it is true on success.
//
// absl::Status is for input that is malformed. This is for work that may fail on good input, such
// as a trajectory that does not pass the certificate. A function named Find… returns a
// std::optional, as finding nothing is no failure.
template <class Value, class Error>
using Expected = tl::expected<Value, Error>;

template <class Error>
tl::unexpected<Error> Failure(Error error) {
  return tl::unexpected<Error>(std::move(error));
}

}  // namespace spanwise
