// Passing an absl::Status up to the caller.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define RETURN_IF_FAILED(expression)                                                          \
  do {                                                                                        \
    if (absl::Status failed_status = (expression); !failed_status.ok()) return failed_status; \
  } while (false)

// ASSIGN_OR_FAIL(const int count, ParseCount(text)) declares or assigns, or returns the error.
#define ASSIGN_OR_FAIL(target, expression) \
  ASSIGN_OR_FAIL_AS(ASSIGN_OR_FAIL_NAME(__LINE__), target, expression)

#define ASSIGN_OR_FAIL_JOIN(a, b) a##b
#define ASSIGN_OR_FAIL_NAME(line) ASSIGN_OR_FAIL_JOIN(status_or_, line)
// NOLINTBEGIN(bugprone-macro-parentheses): `name` and `target` are declarations.
#define ASSIGN_OR_FAIL_AS(name, target, expression) \
  auto name = (expression);                         \
  if (!name.ok()) return name.status();             \
  target = *std::move(name)
// NOLINTEND(bugprone-macro-parentheses)
