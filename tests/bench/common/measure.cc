#include "tests/bench/common/measure.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <new>
#include <numeric>

namespace spanwise::bench {
namespace {

TimeNs ReadClock(clockid_t clock) {
  timespec time = {};
  clock_gettime(clock, &time);
  return time.tv_sec * TimeNs{1'000'000'000} + time.tv_nsec;
}

}  // namespace

TimeNs CpuNow() { return ReadClock(CLOCK_THREAD_CPUTIME_ID); }
TimeNs WallNow() { return ReadClock(CLOCK_MONOTONIC); }

void SettleHeap() {
  void* volatile block = ::operator new(4096);
  ::operator delete(block);
}

double Samples::Sum() const { return std::accumulate(values_.begin(), values_.end(), 0.0); }

double Samples::Deviation() const {
  const double mean = Mean();
  double sum = 0;
  for (const double value : values_) sum += (value - mean) * (value - mean);
  return std::sqrt(sum / count());
}

double Samples::Quantile(double share) const {
  if (values_.empty()) return NAN;
  std::vector<double> sorted = values_;
  std::sort(sorted.begin(), sorted.end());
  return sorted[std::max(1, static_cast<int>(std::ceil(share * count()))) - 1];
}

}  // namespace spanwise::bench
