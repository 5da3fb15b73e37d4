#include <algorithm>

#include "core/qcqp/constraints.h"

namespace spanwise::qcqp {
namespace {

// The least first slack of a bound, as a share of it, and of a wall.
constexpr double kFirstBoundSlack = 0.5;
constexpr double kFirstWallSlackM = 0.1;

}  // namespace

LinearRows::LinearRows(const LocalProblem& problem, double t) : problem_(problem) {
  Eigen::Index rows = static_cast<int>(problem.walls.size()) + (problem.stretch.free ? 1 : 0);
  for (const auto& bound : problem.bounds) rows += 2 * bound.offsets.size();
  for (Vector* vector : {&s_, &z_, &shifts_, &inverse_s_, &ds_, &dz_, &correction_}) {
    vector->setZero(rows);
  }
  scratch_.setZero(problem.size);

  Eigen::Index row = 0;
  for (const auto& bound : problem.bounds) {
    const Eigen::Index n = bound.offsets.size();
    s_.segment(row, n) = 1 + bound.order * t - bound.offsets;
    s_.segment(row + n, n) = 1 + bound.order * t + bound.offsets;
    row += 2 * n;
  }
  shifts_.head(row) = (kFirstBoundSlack - s_.head(row)).max(0.0);
  for (const auto& wall : problem.walls) {
    s_[row] = wall.room_m;
    shifts_[row++] = std::max(0.0, kFirstWallSlackM - wall.room_m);
  }
  if (problem.stretch.free) s_[row] = 1 + t - problem.stretch.min;
  s_ += shifts_;
}

void LinearRows::Centre(double mu) { z_ = mu / s_; }

void LinearRows::Scatter(const Vector& forces, Unknowns& rhs) {
  Eigen::Index row = 0;
  for (const auto& bound : problem_.bounds) {
    const Eigen::Index n = bound.offsets.size();
    auto net = scratch_.head(n);
    net = forces.segment(row + n, n) - forces.segment(row, n);
    for (int k = 0; k < bound.width; ++k) {
      rhs.x.segment(bound.begin + 3 * k, n) += bound.stencil[k] * net;
    }
    if (bound.order != 0) rhs.t += bound.order * forces.segment(row, 2 * n).sum();
    row += 2 * n;
  }
  for (const auto& wall : problem_.walls) rhs.x[wall.index] -= wall.sign * forces[row++];
  if (problem_.stretch.free) rhs.t += forces[row];
}

void LinearRows::Linearise(double shift, NewtonSystem& system, Unknowns& rhs) {
  inverse_s_ = s_.inverse();
  Vector& stiffness = dz_;
  stiffness = z_ * inverse_s_;
  Eigen::Index row = 0;
  for (const auto& bound : problem_.bounds) {
    const Eigen::Index n = bound.offsets.size();
    auto both = scratch_.head(n);
    both = stiffness.segment(row + n, n) + stiffness.segment(row, n);
    for (int k = 0; k < bound.width; ++k) {
      for (int l = k; l < bound.width; ++l) {
        system.diagonals[l - k].segment(bound.begin + 3 * k, n) +=
            bound.stencil[k] * bound.stencil[l] * both;
      }
    }
    if (bound.order != 0) {
      system.corner += bound.order * bound.order * both.sum();
      both = stiffness.segment(row + n, n) - stiffness.segment(row, n);
      for (int k = 0; k < bound.width; ++k) {
        system.border.segment(bound.begin + 3 * k, n) += bound.order * bound.stencil[k] * both;
      }
    }
    row += 2 * n;
  }
  for (const auto& wall : problem_.walls) system.diagonals[0][wall.index] += stiffness[row++];
  if (problem_.stretch.free) system.corner += stiffness[row];

  stiffness *= shift * shifts_;
  Scatter(stiffness, rhs);
  correction_.setZero();
}

void LinearRows::Follow(const Unknowns& step, double shift, StepLimit& limit) {
  if (count() == 0) return;
  Eigen::Index row = 0;
  for (const auto& bound : problem_.bounds) {
    const Eigen::Index n = bound.offsets.size();
    auto change = scratch_.head(n);
    change = bound.stencil[0] * step.x.segment(bound.begin, n);
    for (int k = 1; k < bound.width; ++k) {
      change += bound.stencil[k] * step.x.segment(bound.begin + 3 * k, n);
    }
    ds_.segment(row, n) = bound.order * step.t - change;
    ds_.segment(row + n, n) = bound.order * step.t + change;
    row += 2 * n;
  }
  for (const auto& wall : problem_.walls) ds_[row++] = -wall.sign * step.x[wall.index];
  if (problem_.stretch.free) ds_[row] = step.t;

  ds_ -= shift * shifts_;
  dz_ = correction_ - z_ - z_ * inverse_s_ * ds_;
  limit.inverse_length =
      std::max(limit.inverse_length, -(ds_ * inverse_s_).min(dz_ / z_).minCoeff());
  limit.cross += (ds_ * dz_).sum();
}

void LinearRows::Correct(double mu, Unknowns& rhs) {
  correction_ = (mu - ds_ * dz_) * inverse_s_;
  Scatter(correction_, rhs);
}

void LinearRows::Advance(double length) {
  s_ += length * ds_;
  z_ += length * dz_;
}

}  // namespace spanwise::qcqp
