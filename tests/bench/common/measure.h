// Clocks, and statistics of what they read.
#pragma once

#include <vector>

#include "spanwise/plan.h"

namespace spanwise::bench {

// The CPU time of the calling thread, which other programs on the machine disturb least.
TimeNs CpuNow();
TimeNs WallNow();

inline double ToMs(TimeNs time_ns) { return static_cast<double>(time_ns) * 1e-6; }

// Everything but taking in scans.
inline TimeNs PlanningNs(const StageTimes& times) {
  return times.search_ns + times.tube_ns + times.optimise_ns + times.certify_ns;
}

// glibc puts off merging freed blocks until the next large request. This makes one, so that what is
// timed next does not pay for what ran before.
void SettleHeap();

template <typename Work>
double CpuMs(Work&& work) {
  const TimeNs start_ns = CpuNow();
  work();
  return ToMs(CpuNow() - start_ns);
}

// Each statistic of no values is NaN.
class Samples {
 public:
  void Add(double value) { values_.push_back(value); }

  const std::vector<double>& values() const { return values_; }
  int count() const { return static_cast<int>(values_.size()); }
  double Sum() const;
  double Mean() const { return Sum() / count(); }
  double Deviation() const;
  // By nearest rank.
  double Quantile(double share) const;
  double Median() const { return Quantile(0.5); }
  double Max() const { return Quantile(1); }

 private:
  std::vector<double> values_;
};

}  // namespace spanwise::bench
