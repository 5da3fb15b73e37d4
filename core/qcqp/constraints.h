// The two kinds of constraint of the interior-point method, with their slacks s and multipliers z.
//
// The first guess may be infeasible, so each constraint starts loosened by a shift. A step of
// length α takes away that share of every shift, and `shift` below is the share that is left.
// Both classes take the same calls, in the order in which they are declared. None allocates.
#pragma once

#include <vector>

#include "core/qcqp/local_problem.h"
#include "core/qcqp/newton_system.h"

namespace spanwise::qcqp {

// A value for all unknowns: an iterate, a step or a right-hand side.
struct Unknowns {
  Vector x;
  double t = 0;
};

// How far a step can go.
struct StepLimit {
  double inverse_length = 0;  // Of the step that reaches the boundary.
  double cross = 0;           // Σ Δs · Δz.
};

// The derivative bounds, the fence and the least stretch.
class LinearRows {
 public:
  LinearRows(const LocalProblem& problem, double t);

  int count() const { return static_cast<int>(s_.size()); }
  double largest_shift() const { return count() > 0 ? shifts_.maxCoeff() : 0; }
  double Gap() const { return (s_ * z_).sum(); }
  // What the cost would rise by, to first order, if the whole shifts were taken away.
  double ShiftPrice() const { return (shifts_ * z_).sum(); }

  // Sets the multipliers so that each s · z is mu.
  void Centre(double mu);
  // Adds to the matrix and to the right-hand side of the predictor.
  void Linearise(double shift, NewtonSystem& system, Unknowns& rhs);
  // Works out Δs and Δz for a step of the unknowns.
  void Follow(const Unknowns& step, double shift, StepLimit& limit);
  // Adds what turns the predictor into the corrector: centring on `mu`, and the second-order term.
  void Correct(double mu, Unknowns& rhs);
  void Advance(double length);

 private:
  // Adds Aᵀ · forces, where A maps the unknowns to the slacks.
  void Scatter(const Vector& forces, Unknowns& rhs);

  const LocalProblem& problem_;
  // For each bound its upper and then its lower sides, then the walls, then the least stretch.
  Vector s_, z_, shifts_, inverse_s_, ds_, dz_, correction_, scratch_;
};

// The balls, as second-order cones s = (radius, offset) under Nesterov-Todd scaling. Unlike the
// quadratic form they are linear in the unknowns, so a small ball cannot be overshot.
class BallCones {
 public:
  explicit BallCones(const LocalProblem& problem);

  int count() const { return 2 * static_cast<int>(pairs_.size()); }
  double largest_shift() const;
  double Gap() const;
  double ShiftPrice() const;

  void Centre(double mu);
  void Linearise(double shift, NewtonSystem& system, Unknowns& rhs);
  void Follow(const Unknowns& step, double shift, StepLimit& limit);
  void Correct(double mu, Unknowns& rhs);
  void Advance(double length);

  // Two cones are worked on at once, which is the width that every x86-64 and ARM64 has.
  using Lanes = Eigen::Array2d;
  struct Point {
    Lanes r, x, y, z;
  };

 private:
  struct ConePair {
    Point s, z, ds, dz, correction;
    Point w;  // The scaling point, of determinant 1.
    Lanes shift, stiffness, inverse_det_s, inverse_det_z;
    int probes[2];
  };

  void AddForce(const ConePair& pair, const Lanes& x, const Lanes& y, const Lanes& z);
  void ScatterForces(Unknowns& rhs);

  const LocalProblem& problem_;
  std::vector<ConePair> pairs_;  // An odd last cone is there twice.
  std::vector<Vec3> moves_;      // By probe, as are the next two.
  std::vector<Vec3> forces_;
  std::vector<Symmetric3> blocks_;
};

}  // namespace spanwise::qcqp
