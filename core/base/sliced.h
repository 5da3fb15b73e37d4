// Work that can be paused, so that a long search need not hold up a vehicle's other inputs.
#pragma once

#include <coroutine>
#include <cstdint>
#include <exception>
#include <limits>
#include <optional>
#include <utility>

#include "core/base/require.h"

namespace spanwise {

// Work is counted, never timed, so the same inputs pause at the same places on any machine. One
// unit is one expansion of the lattice search, which takes a few microseconds.
using Work = std::int64_t;

inline constexpr Work kEndlessWork = std::numeric_limits<Work>::max() / 2;

// Counts the work of one job, against its whole budget and against the present slice.
class WorkMeter {
 public:
  struct Pause {
    // NOLINTBEGIN(readability-identifier-naming): the language fixes these names.
    bool await_ready() const { return meter.spent_ < meter.slice_end_; }
    void await_suspend(std::coroutine_handle<> worker) const { meter.paused_ = worker; }
    void await_resume() const {}
    // NOLINTEND(readability-identifier-naming)

    WorkMeter& meter;
  };

  explicit WorkMeter(Work budget = kEndlessWork) : budget_(budget) {}

  // `co_await meter.Spend(work)` counts the work, and pauses the job if its slice is used up. It is
  // up to the worker to give up once left() is not positive.
  [[nodiscard]] Pause Spend(Work work) {
    spent_ += work;
    return {*this};
  }

  Work spent() const { return spent_; }
  Work left() const { return budget_ - spent_; }

 private:
  template <class Result>
  friend class Sliced;

  Work budget_;
  Work spent_ = 0;
  Work slice_end_ = 0;
  std::coroutine_handle<> paused_;
};

// A coroutine that does nothing until it is run or awaited. Destroying it abandons the work.
//
// What it was given by reference must outlive it. Keep each co_await in a statement of its own,
// with named arguments: GCC 12 destroys some temporaries in such expressions twice.
template <class Result>
class [[nodiscard]] Sliced {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the language fixes these names.
  struct promise_type {
    using Handle = std::coroutine_handle<promise_type>;
    struct Return {
      bool await_ready() const noexcept { return false; }
      std::coroutine_handle<> await_suspend(Handle done) const noexcept {
        return done.promise().caller;
      }
      void await_resume() const noexcept {}
    };

    Sliced get_return_object() { return Sliced(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() const noexcept { return {}; }
    Return final_suspend() const noexcept { return {}; }
    void return_value(Result value) { result.emplace(std::move(value)); }
    void unhandled_exception() { failure = std::current_exception(); }

    std::coroutine_handle<> caller = std::noop_coroutine();
    std::optional<Result> result;
    std::exception_ptr failure;
  };

  bool await_ready() const { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) {
    handle_.promise().caller = caller;
    return handle_;
  }
  Result await_resume() { return TakeResult(); }
  // NOLINTEND(readability-identifier-naming)

  Sliced(Sliced&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  Sliced& operator=(Sliced&&) = delete;
  ~Sliced() {
    if (handle_) handle_.destroy();
  }

  // Goes on for about `slice` more work on `meter`, which must be the one that the coroutine was
  // given. Returns the result once there is one, and may not be called again after that.
  std::optional<Result> Run(WorkMeter& meter, Work slice) {
    SPANWISE_REQUIRE(handle_ && !handle_.done());
    meter.slice_end_ = meter.spent_ + slice;
    const std::coroutine_handle<> paused = std::exchange(meter.paused_, {});
    (paused ? paused : std::coroutine_handle<>(handle_)).resume();
    if (!handle_.done()) return std::nullopt;
    return TakeResult();
  }

  // Runs all of it at once.
  Result Finish(WorkMeter& meter) { return *Run(meter, kEndlessWork); }

 private:
  explicit Sliced(std::coroutine_handle<promise_type> handle) : handle_(handle) {}

  Result TakeResult() {
    promise_type& promise = handle_.promise();
    if (promise.failure) std::rethrow_exception(promise.failure);
    return std::move(*promise.result);
  }

  std::coroutine_handle<promise_type> handle_;
};

}  // namespace spanwise
