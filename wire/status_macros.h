// Early returns for functions that give a status.
#pragma once

#include <utility>

#include "absl/status/statusor.h"

#define SPANWISE_RETURN_IF_ERROR(expression)                                \
  do {                                                                      \
    if (absl::Status failure = (expression); !failure.ok()) return failure; \
  } while (false)

// Assigns the value of a StatusOr to `target`, which may be a declaration.
#define SPANWISE_ASSIGN_OR_RETURN(target, expression) \
  SPANWISE_ASSIGN_THROUGH(SPANWISE_JOIN(result_on_line_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot stand in parentheses.
#define SPANWISE_ASSIGN_THROUGH(result, target, expression) \
  auto result = (expression);                               \
  if (!result.ok()) return result.status();                 \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define SPANWISE_JOIN(a, b) SPANWISE_JOIN_EXPANDED(a, b)
#define SPANWISE_JOIN_EXPANDED(a, b) a##b
