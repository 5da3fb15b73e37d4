// Elastic optimisation: tube, QCQP, certificate, and repair until the certificate passes.
#pragma once

#include <optional>
#include <string>

#include "core/base/expected.h"
#include "core/base/stage_clock.h"
#include "core/elastic/seed.h"
#include "core/settings/limits.h"
#include "core/spline/spline.h"

namespace spanwise {

struct Optimised {
  Spline spline;
  std::vector<Pin> pins;
  std::vector<Ball> tube;
  double control_cost = 0;
  // The spans before this knot must be flown as they are.
  int earliest_takeover = 0;
};

struct ElasticOptions {
  Box fence;
  Limits limits;  // The vehicle's.
  WorkingLimits working;
  double expected_acc_m_s2 = 0;  // The most on one axis that the curve is likely to use.
  double margin_m = 0;
  double max_push_m = 0;
  double time_price = 0;
  // The span duration must stay as it is, even from rest.
  bool keeps_dt = false;
  // The seed's timing stays unless the limits need more. This saves a solve from a moving head.
  bool keeps_timing = false;
};

class ElasticOptimiser {
 public:
  ElasticOptimiser(const World& world, const Settings& settings, const ElasticOptions& options,
                   StageClock& clock)
      : world_(world), settings_(settings), options_(options), clock_(clock) {}

  // A certified spline that minimises ∫jerk² + price · time, or a clause that says why there is
  // none.
  //
  // A draft comes first, and the tube is grown again round it. Time is a variable of the QCQP. From
  // rest it scales the span duration. A moving head fixes that duration, and then the number of
  // spans changes instead.
  Expected<Optimised, std::string> Optimise(Seed seed);

 private:
  struct Attempt {
    Optimised result;
    double stretch;
  };

  // How much work goes into one solve.
  enum class Care {
    kDraft,  // Only to show where to grow the next tube. It is not certified.
    kFinal,
    kUniform,  // Exactly, and with every control point free.
  };

  // A smooth curve near the seed. It is not certified, and may break the limits.
  std::optional<Optimised> Draft(const Seed& seed);
  // A certified curve with the seed's timing.
  std::optional<Optimised> Finish(const Seed& seed);
  // The slow and sure way: slows the seed down until a curve passes the certificate.
  std::optional<Optimised> Fit(Seed seed);
  // A certified curve in a tube round this one, with the best timing.
  std::optional<Optimised> Improve(const Optimised& fitted);
  std::optional<Attempt> Solve(const Seed& seed, const Stretch& stretch, Care care);
  double TimeCost(const Spline& spline) const;
  double TotalCost(const Optimised& result) const {
    return result.control_cost + TimeCost(result.spline);
  }
  Stretch Slack(const Spline& spline) const;
  bool TakeStretch(Attempt& attempt) const;
  bool CanStretch(const Spline& spline, double stretch) const;
  bool Passes(const Spline& spline);

  World world_;
  const Settings& settings_;
  ElasticOptions options_;
  StageClock& clock_;
  std::string fault_;  // Of the last attempt that failed.
};

}  // namespace spanwise
