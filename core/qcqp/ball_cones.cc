// The algebra follows Vandenberghe, "The CVXOPT linear and quadratic cone program solvers".
#include <algorithm>

#include "core/qcqp/constraints.h"

namespace spanwise::qcqp {
namespace {

using Lanes = BallCones::Lanes;
using Point = BallCones::Point;

// A cone starts with a radius of at least this many times its offset.
constexpr double kFirstRadiusRatio = 1.3;

EIGEN_ALWAYS_INLINE Lanes SpaceDot(const Point& a, const Point& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

EIGEN_ALWAYS_INLINE Lanes Dot(const Point& a, const Point& b) { return a.r * b.r + SpaceDot(a, b); }

// aᵀJb, with J = diag(1, −1, −1, −1). The determinant of a is aᵀJa.
EIGEN_ALWAYS_INLINE Lanes Lorentz(const Point& a, const Point& b) {
  return a.r * b.r - SpaceDot(a, b);
}

// The point whose first entry is `r`, and whose rest is that of p · a + q · b.
EIGEN_ALWAYS_INLINE Point Mix(const Lanes& r, const Lanes& p, const Point& a, const Lanes& q,
                              const Point& b) {
  return {r, p * a.x + q * b.x, p * a.y + q * b.y, p * a.z + q * b.z};
}

EIGEN_ALWAYS_INLINE Point AddScaled(const Point& a, const Lanes& q, const Point& b) {
  return {a.r + q * b.r, a.x + q * b.x, a.y + q * b.y, a.z + q * b.z};
}

// The hyperbolic rotation that takes w to (1, 0, 0, 0). `damping` is 1 / (1 + w.r).
EIGEN_ALWAYS_INLINE Point Unrotate(const Point& w, const Lanes& damping, const Point& a) {
  const Lanes along = SpaceDot(w, a);
  Point result = AddScaled(a, along * damping - a.r, w);
  result.r = w.r * a.r - along;
  return result;
}

// The inverse of the length at which a + length · step leaves the cone. Not positive if never.
EIGEN_ALWAYS_INLINE Lanes InverseReach(const Point& a, const Lanes& inverse_det,
                                       const Point& step) {
  const Lanes half = Lorentz(a, step) * inverse_det;
  return (half.square() - Lorentz(step, step) * inverse_det).max(0.0).sqrt() - half;
}

}  // namespace

BallCones::BallCones(const LocalProblem& problem)
    : problem_(problem),
      pairs_((problem.cones.size() + 1) / 2),
      moves_(problem.probes.size()),
      forces_(problem.probes.size(), Vec3::Zero()),
      blocks_(problem.probes.size(), Symmetric3::Zero()) {
  for (size_t i = 0; i < 2 * pairs_.size(); ++i) {
    const auto& cone = problem.cones[std::min(i, problem.cones.size() - 1)];
    ConePair& pair = pairs_[i / 2];
    const int lane = static_cast<int>(i % 2);
    pair.probes[lane] = cone.probe;
    pair.s.r[lane] = std::max(cone.radius_m, kFirstRadiusRatio * cone.offset.norm());
    pair.s.x[lane] = cone.offset.x();
    pair.s.y[lane] = cone.offset.y();
    pair.s.z[lane] = cone.offset.z();
    pair.shift[lane] = pair.s.r[lane] - cone.radius_m;
  }
}

double BallCones::largest_shift() const {
  Lanes largest = Lanes::Zero();
  for (const ConePair& pair : pairs_) largest = largest.max(pair.shift);
  return largest.maxCoeff();
}

double BallCones::Gap() const {
  Lanes sum = Lanes::Zero();
  for (const ConePair& pair : pairs_) sum += Dot(pair.s, pair.z);
  return sum.sum();
}

double BallCones::ShiftPrice() const {
  Lanes sum = Lanes::Zero();
  for (const ConePair& pair : pairs_) sum += pair.shift * pair.z.r;
  return sum.sum();
}

void BallCones::Centre(double mu) {
  for (ConePair& pair : pairs_) {
    const Point& s = pair.s;
    const Lanes scale = mu / Lorentz(s, s);
    pair.z = {scale * s.r, -scale * s.x, -scale * s.y, -scale * s.z};
  }
}

void BallCones::AddForce(const ConePair& pair, const Lanes& x, const Lanes& y, const Lanes& z) {
  for (int lane = 0; lane < 2; ++lane) {
    forces_[pair.probes[lane]] += Vec3(x[lane], y[lane], z[lane]);
  }
}

void BallCones::ScatterForces(Unknowns& rhs) {
  for (size_t i = 0; i < forces_.size(); ++i) {
    const auto& probe = problem_.probes[i];
    const Vec3 force = forces_[i];
    for (int k = 0; k < kSpanPoints; ++k) {
      rhs.x.segment<3>(probe.begin + 3 * k) += probe.weights[k] * force.array();
    }
    forces_[i].setZero();
  }
}

void BallCones::Linearise(double shift, NewtonSystem& system, Unknowns& rhs) {
  for (ConePair& pair : pairs_) {
    const Point& s = pair.s;
    const Point& z = pair.z;
    const Lanes det_s = Lorentz(s, s);
    const Lanes det_z = Lorentz(z, z);
    const Lanes product = det_s * det_z;
    const Lanes inverse_product = product.inverse();
    const Lanes root = product.sqrt();
    pair.inverse_det_s = det_z * inverse_product;
    pair.inverse_det_z = det_s * inverse_product;
    // The scaling is W⁻² = stiffness · (2 Jw (Jw)ᵀ − J), which takes s to z.
    pair.stiffness = root * pair.inverse_det_s;
    const Lanes of_z = (2 * pair.stiffness * (root + Dot(s, z))).sqrt().inverse();
    const Lanes of_s = of_z * pair.stiffness;
    pair.w = Mix(of_s * s.r + of_z * z.r, of_s, s, -of_z, z);
    pair.correction = {Lanes::Zero(), Lanes::Zero(), Lanes::Zero(), Lanes::Zero()};

    const Point& w = pair.w;
    const Lanes x = 2 * pair.stiffness * w.x;
    const Lanes y = 2 * pair.stiffness * w.y;
    const Lanes up = 2 * pair.stiffness * w.z;
    const Lanes entries[6] = {x * w.x + pair.stiffness, x * w.y, x * w.z,
                              y * w.y + pair.stiffness, y * w.z, up * w.z + pair.stiffness};
    for (int lane = 0; lane < 2; ++lane) {
      for (int k = 0; k < 6; ++k) blocks_[pair.probes[lane]][k] += entries[k][lane];
    }
    const Lanes pull = -shift * pair.shift * w.r;
    AddForce(pair, pull * x, pull * y, pull * up);
  }
  for (size_t i = 0; i < blocks_.size(); ++i) {
    system.AddProbe(problem_.probes[i], blocks_[i]);
    blocks_[i].setZero();
  }
  ScatterForces(rhs);
}

void BallCones::Follow(const Unknowns& step, double shift, StepLimit& limit) {
  for (size_t i = 0; i < moves_.size(); ++i) {
    const auto& probe = problem_.probes[i];
    Vec3 move = Vec3::Zero();
    for (int k = 0; k < kSpanPoints; ++k) {
      move += probe.weights[k] * step.x.segment<3>(probe.begin + 3 * k).matrix();
    }
    moves_[i] = move;
  }
  Lanes inverse_length = Lanes::Zero();
  Lanes cross = Lanes::Zero();
  for (ConePair& pair : pairs_) {
    const Vec3& a = moves_[pair.probes[0]];
    const Vec3& b = moves_[pair.probes[1]];
    const Point ds = {-shift * pair.shift, {a.x(), b.x()}, {a.y(), b.y()}, {a.z(), b.z()}};
    const Lanes along = 2 * pair.stiffness * Lorentz(pair.w, ds);
    const Point& c = pair.correction;
    const Point& z = pair.z;
    const Point response =
        Mix(pair.stiffness * ds.r - along * pair.w.r, along, pair.w, -pair.stiffness, ds);
    const Point dz = {c.r - z.r + response.r, c.x - z.x + response.x, c.y - z.y + response.y,
                      c.z - z.z + response.z};
    inverse_length = inverse_length.max(InverseReach(pair.s, pair.inverse_det_s, ds))
                         .max(InverseReach(z, pair.inverse_det_z, dz));
    cross += Dot(ds, dz);
    pair.ds = ds;
    pair.dz = dz;
  }
  limit.inverse_length = std::max(limit.inverse_length, inverse_length.maxCoeff());
  limit.cross += cross.sum();
}

// With λ = W⁻¹s and p = W⁻¹Δs, the correction is μ s⁻¹ + W⁻¹(p + λ⁻¹ ∘ (p ∘ p)). The scalar part of
// W comes out of it as one factor, the stiffness.
void BallCones::Correct(double mu, Unknowns& rhs) {
  for (ConePair& pair : pairs_) {
    const Lanes damping = (1 + pair.w.r).inverse();
    const Point lambda = Unrotate(pair.w, damping, pair.s);
    const Point p = Unrotate(pair.w, damping, pair.ds);
    const Point square = {Dot(p, p), 2 * p.r * p.x, 2 * p.r * p.y, 2 * p.r * p.z};
    const Lanes first = Lorentz(lambda, square) * pair.inverse_det_s;
    const Lanes inverse = lambda.r.inverse();
    const Point quotient = Mix(first, inverse, square, -first * inverse, lambda);
    const Point second = Unrotate(pair.w, damping, AddScaled(p, Lanes::Ones(), quotient));
    const Lanes centring = mu * pair.inverse_det_s;
    const Lanes& scale = pair.stiffness;
    pair.correction = Mix(centring * pair.s.r + scale * second.r, -centring, pair.s, scale, second);
    AddForce(pair, pair.correction.x, pair.correction.y, pair.correction.z);
  }
  ScatterForces(rhs);
}

void BallCones::Advance(double length) {
  const Lanes lanes = Lanes::Constant(length);
  for (ConePair& pair : pairs_) {
    pair.s = AddScaled(pair.s, lanes, pair.ds);
    pair.z = AddScaled(pair.z, lanes, pair.dz);
  }
}

}  // namespace spanwise::qcqp
