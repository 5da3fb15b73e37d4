// When it is worth searching again.
#pragma once

#include <optional>

#include "core/base/sliced.h"
#include "core/map/world.h"
#include "core/navigate/takeover.h"
#include "spanwise/plan.h"

namespace spanwise {

// Showing that there is no route is the dearest search of all. Only a removal can open one, and a
// noisy sensor removes something with every scan. So the wait depends on what has gone:
//  - what an operator removed: half a second;
//  - a scanned obstacle that left room for the vehicle: twice as long after each vain search;
//  - any other, which may yet have widened a gap: some fifty times as long as the search took.
class RetryPolicy {
 public:
  // What is known when a search begins.
  struct Attempt {
    static Attempt From(const Takeover& takeover, const World& world) {
      return {takeover.head.start_ns, takeover.head.EndsAtRest(), world.version(),
              world.removals()};
    }

    TimeNs takeover_ns = 0;
    bool at_rest = false;
    std::uint64_t world_version = 0;
    Removals removals;
  };

  struct Outcome {
    TimeNs ended_ns = 0;
    Work work = 0;
    bool gave_plan = false;
    bool refused = false;  // A plan that only goes near the goal is refused too.
  };

  void Note(const Attempt& attempt, const Outcome& outcome);
  void Reset() { *this = {}; }

  // For a vehicle that needs a plan, whose last was refused for `refusal`, or not at all.
  bool MayTry(const Attempt& next, TimeNs now_ns, Cause refusal) const;
  // Whether enough has gone since the last search began, and enough time has passed since it ended.
  bool MayHaveOpened(const Removals& removals, TimeNs now_ns) const;

  // Unset before the first search.
  const std::optional<Attempt>& last_attempt() const { return attempt_; }
  const Outcome& last_outcome() const { return outcome_; }

 private:
  std::optional<Attempt> attempt_;
  Outcome outcome_;
  int vain_searches_ = 0;  // In a row, since an operator last removed something.
};

}  // namespace spanwise
