#include "core/certificate/certificate.h"

#include "core/base/require.h"
#include "core/certificate/clearance.h"
#include "core/certificate/unseen.h"

namespace spanwise {

Expected<CertifiedTrajectory, Violation> Certificate::Certify(Trajectory spans,
                                                              const Setpoint& from,
                                                              Continuity continuity) const {
  if (const Verdict safe = CheckAll(spans, from, continuity); !safe) return Failure(safe.error());
  return CertifiedTrajectory(std::move(spans));
}

Expected<Stop, Violation> Certificate::CertifyStop(Trajectory spans, const Setpoint& from,
                                                   Continuity continuity) const {
  if (const Verdict flyable = CheckMotion(spans, from, continuity, rules_.limits); !flyable)
    return Failure(flyable.error());
  Verdict safe = CheckSpace(spans);
  if (safe) safe = CheckTraffic(spans);
  if (!safe) return Stop(BestEffortStop(std::move(spans), safe.error()));
  return Stop(CertifiedTrajectory(std::move(spans)));
}

Verdict Certificate::Check(const Spline& spline, int first_knot) const {
  SPANWISE_REQUIRE(first_knot >= 0 && first_knot < spline.span_count());
  const Trajectory spans = spline.Spans(first_knot);
  return CheckAll(spans, Evaluate(spans.front(), spans.front().start_ns), Continuity::kSnap);
}

Verdict Certificate::CheckAll(std::span<const Span> spans, const Setpoint& from,
                              Continuity continuity) const {
  Verdict verdict = CheckMotion(spans, from, continuity, rules_.limits);
  if (verdict) verdict = CheckTraffic(spans);
  return verdict ? CheckSpace(spans) : verdict;
}

Verdict Certificate::CheckTraffic(std::span<const Span> spans) const {
  if (!rules_.movers) return {};
  return CheckMovers(spans, spans.front().start_ns, world_.movers(), *rules_.movers);
}

Verdict Certificate::CheckSpace(std::span<const Span> spans) const {
  Verdict verdict = CheckFence(spans, rules_.fence);
  if (verdict) verdict = CheckClearance(spans, spans.front().start_ns, world_, rules_.radius_m);
  if (verdict && rules_.needs_sight) verdict = CheckSeen(spans, world_, rules_.radius_m);
  return verdict;
}

}  // namespace spanwise
