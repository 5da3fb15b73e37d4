// Four points of the second-order cone r ≥ |(x, y, z)| at once.
// The algebra follows Vandenberghe, "The CVXOPT linear and quadratic cone program solvers".
#pragma once

#include "core/qcqp/quad.h"

namespace spanwise::qcqp {

template <class Quad>
struct ConePoint {
  SPANWISE_INLINE void Set(int lane, double first, const Vec3& rest) {
    r.Set(lane, first);
    x.Set(lane, rest.x());
    y.Set(lane, rest.y());
    z.Set(lane, rest.z());
  }

  Quad r, x, y, z;
};

template <class Quad>
SPANWISE_INLINE Quad SpaceDot(const ConePoint<Quad>& a, const ConePoint<Quad>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

template <class Quad>
SPANWISE_INLINE Quad Dot(const ConePoint<Quad>& a, const ConePoint<Quad>& b) {
  return a.r * b.r + SpaceDot(a, b);
}

// aᵀJb, with J = diag(1, −1, −1, −1). The determinant of a is aᵀJa.
template <class Quad>
SPANWISE_INLINE Quad Lorentz(const ConePoint<Quad>& a, const ConePoint<Quad>& b) {
  return a.r * b.r - SpaceDot(a, b);
}

// The point whose first entry is `r`, and whose rest is that of p · a + q · b.
template <class Quad>
SPANWISE_INLINE ConePoint<Quad> Mix(const Quad& r, const Quad& p, const ConePoint<Quad>& a,
                                    const Quad& q, const ConePoint<Quad>& b) {
  return {r, p * a.x + q * b.x, p * a.y + q * b.y, p * a.z + q * b.z};
}

template <class Quad>
SPANWISE_INLINE ConePoint<Quad> AddScaled(const ConePoint<Quad>& a, const Quad& q,
                                          const ConePoint<Quad>& b) {
  return {a.r + q * b.r, a.x + q * b.x, a.y + q * b.y, a.z + q * b.z};
}

// The hyperbolic rotation that takes w to (1, 0, 0, 0). `damping` is 1 / (1 + w.r).
template <class Quad>
SPANWISE_INLINE ConePoint<Quad> Unrotate(const ConePoint<Quad>& w, const Quad& damping,
                                         const ConePoint<Quad>& a) {
  const Quad along = SpaceDot(w, a);
  ConePoint<Quad> result = AddScaled(a, along * damping - a.r, w);
  result.r = w.r * a.r - along;
  return result;
}

// The inverse of the length at which a + length · step leaves the cone. Not positive if never.
template <class Quad>
SPANWISE_INLINE Quad InverseReach(const ConePoint<Quad>& a, const Quad& inverse_det,
                                  const ConePoint<Quad>& step) {
  const Quad half = Lorentz(a, step) * inverse_det;
  return Sqrt(Max(half * half - Lorentz(step, step) * inverse_det, {})) - half;
}

}  // namespace spanwise::qcqp
