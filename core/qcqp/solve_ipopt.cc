#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <algorithm>

#include "core/qcqp/ipopt_turn.h"
#include "core/qcqp/local_problem.h"
#include "core/qcqp/solve.h"

namespace spanwise {
namespace qcqp {
namespace {

using Ipopt::Index;
using Ipopt::Number;

constexpr Number kUnbounded = 1e20;

// Writes a sparse matrix's pattern or its values, whichever Ipopt asks for, or only counts.
struct SparseWriter {
  Index* rows = nullptr;
  Index* columns = nullptr;
  Number* values = nullptr;
  Index count = 0;

  void Add(Index row, Index column, Number value) {
    if (values != nullptr) {
      values[count] = value;
    } else if (rows != nullptr) {
      rows[count] = row;
      columns[count] = column;
    }
    ++count;
  }
};

// The variables are the free entries of x, and then t. Ipopt removes those whose bounds are equal.
// A ball is the row (|offset|² − radius²) / (2 radius) ≤ 0, which near its surface is in metres.
// A limit is the row (|offset|² − radius · |radius|) / 2 ≤ 0, or −radius ≤ 0 for a half-space.
class ElasticProgram : public Ipopt::TNLP {
 public:
  ElasticProgram(const LocalProblem& problem, IpoptTurn& turn)
      : problem_(problem),
        turn_(turn),
        free_(3 * (problem.end - problem.begin)),
        at_{Array<PlainQuad>(problem.slot_count())},
        descent_(at_.x) {
    int index = 0;
    for (const auto& band : problem.bands) {
      for (; index < band.end; ++index) {
        // The fence and the least stretch are bounds on the variables.
        if (band.is_fence) fence_.push_back(&problem.rows[index]);
        for (int axis = 0; axis < 3 && band.width > 0 && !band.is_fence; ++axis) {
          // A bound that moves with the stretch needs a row for each side.
          rows_.push_back({&band, &problem.rows[index], axis, 1});
          if (band.order != 0) rows_.push_back({&band, &problem.rows[index], axis, -1});
        }
      }
    }
  }

  QcqpSolution Solution(bool optimal) const { return problem_.Solution(at_, optimal, iterations_); }

  bool get_nlp_info(Index& n, Index& m, Index& jacobian_size, Index& hessian_size,
                    IndexStyleEnum& style) override {
    n = free_ + 1;
    m = static_cast<Index>(rows_.size() + problem_.cones.size() + problem_.limits.size());
    jacobian_size = WriteJacobian({});
    hessian_size = WriteHessian(problem_.hessian, 0, nullptr, {});
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index /*n*/, Number* lower, Number* upper, Index m, Number* row_lower,
                       Number* row_upper) override {
    for (int i = 0; i < free_; ++i) {
      upper[i] = problem_.flat[i % 3] ? 0 : kUnbounded;
      lower[i] = -upper[i];
    }
    for (const LocalProblem::Row* row : fence_) {
      for (int axis = 0; axis < 3; ++axis) {
        const int i = Variable(row->slot, axis);
        if (row->above[axis] < LocalProblem::kFarM) upper[i] = row->above[axis];
        if (row->below[axis] < LocalProblem::kFarM) lower[i] = -row->below[axis];
      }
    }
    lower[free_] = problem_.stretch.min - 1;
    upper[free_] = problem_.stretch.free ? kUnbounded : 0;
    std::fill_n(row_lower, m, -kUnbounded);
    std::fill_n(row_upper, m, 0);
    for (const auto& [band, row, axis, sign] : rows_) {
      *row_upper++ = (sign > 0 ? row->above : row->below)[axis];
      *row_lower++ = band->order == 0 ? -row->below[axis] : -kUnbounded;
    }
    return true;
  }

  bool get_starting_point(Index n, bool /*init_x*/, Number* x, bool /*init_z*/, Number* /*z_lower*/,
                          Number* /*z_upper*/, Index /*m*/, bool /*init_lambda*/,
                          Number* /*lambda*/) override {
    std::fill_n(x, n, 0);
    return true;
  }

  bool eval_f(Index /*n*/, const Number* x, bool /*new_x*/, Number& cost) override {
    MoveTo(x);
    cost = problem_.ControlCost(at_.x, descent_) + problem_.StretchCost(at_.t);
    return true;
  }

  bool eval_grad_f(Index /*n*/, const Number* x, bool /*new_x*/, Number* gradient) override {
    MoveTo(x);
    problem_.ControlCost(at_.x, descent_);
    for (int i = 0; i < free_; ++i) gradient[i] = -descent_[problem_.begin + i / 3][i % 3];
    gradient[free_] = problem_.stretch.price + 2 * problem_.stretch.curvature * at_.t;
    return true;
  }

  bool eval_g(Index /*n*/, const Number* x, bool /*new_x*/, Index /*m*/, Number* values) override {
    MoveTo(x);
    for (const auto& [band, row, axis, sign] : rows_) {
      double value = 0;
      for (int k = 0; k < band->width; ++k) value += row->stencil[k] * at_.x[row->slot + k][axis];
      *values++ = sign * value - band->order * at_.t;
    }
    for (const auto& cone : problem_.cones) {
      *values++ = (Offset(cone).squaredNorm() / cone.radius_m - cone.radius_m) / 2;
    }
    for (const auto& limit : problem_.limits) {
      const auto [offset, radius] = Measure(limit);
      *values++ = IsFlat(limit) ? -radius : (offset.squaredNorm() - radius * std::abs(radius)) / 2;
    }
    return true;
  }

  bool eval_jac_g(Index /*n*/, const Number* x, bool /*new_x*/, Index /*m*/, Index /*size*/,
                  Index* rows, Index* columns, Number* values) override {
    if (values != nullptr) MoveTo(x);
    WriteJacobian({rows, columns, values});
    return true;
  }

  bool eval_h(Index /*n*/, const Number* /*x*/, bool /*new_x*/, Number cost_factor, Index /*m*/,
              const Number* lambda, bool /*new_lambda*/, Index /*size*/, Index* rows,
              Index* columns, Number* values) override {
    hessian_ = problem_.hessian;
    for (Stencil& column : hessian_) {
      for (double& entry : column) entry *= cost_factor;
    }
    for (size_t i = 0; values != nullptr && i < problem_.cones.size(); ++i) {
      const auto& probe = problem_.probes[problem_.cones[i].probe];
      const double factor = lambda[rows_.size() + i] / problem_.cones[i].radius_m;
      for (int k = 0; k < probe.width; ++k) {
        for (int l = k; l < probe.width; ++l) {
          hessian_[probe.slot + k][l - k] += factor * probe.weights[k] * probe.weights[l];
        }
      }
    }
    WriteHessian(hessian_, 2 * cost_factor * problem_.stretch.curvature,
                 values == nullptr ? nullptr : lambda + rows_.size() + problem_.cones.size(),
                 {rows, columns, values});
    return true;
  }

  bool intermediate_callback(Ipopt::AlgorithmMode /*mode*/, Index iteration, Number /*cost*/,
                             Number /*primal*/, Number /*dual*/, Number /*mu*/, Number /*norm*/,
                             Number /*regularisation*/, Number /*dual_step*/,
                             Number /*primal_step*/, Index /*trials*/,
                             const Ipopt::IpoptData* /*data*/,
                             Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    iterations_ = iteration;
    turn_.Yield();
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, Index /*n*/, const Number* x,
                         const Number* /*z_lower*/, const Number* /*z_upper*/, Index /*m*/,
                         const Number* /*rows*/, const Number* /*lambda*/, Number /*cost*/,
                         const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    MoveTo(x);
  }

 private:
  struct Row {
    const LocalProblem::Band* band;
    const LocalProblem::Row* row;
    int axis;
    double sign;
  };

  // A limit's offset and radius at the present iterate.
  struct LimitRow {
    Vec3 offset;
    double radius;
  };
  // How one variable changes a limit's offset and radius.
  struct LimitTerm {
    Index variable;
    Vec3 offset;
    double radius;
  };

  static bool IsFlat(const LocalProblem::Limit& limit) { return limit.axes.isZero(0); }

  int Variable(int slot, int axis) const { return 3 * (slot - problem_.begin) + axis; }

  void MoveTo(const Number* x) {
    for (int slot = problem_.begin; slot < problem_.end; ++slot)
      at_.x[slot] = PlainQuad::Of(Vec3(x + Variable(slot, 0)));
    at_.t = x[free_];
  }

  Vec3 Offset(const LocalProblem::Cone& cone) const {
    const auto& probe = problem_.probes[cone.probe];
    Vec3 offset = cone.offset;
    for (int k = 0; k < probe.width; ++k) {
      offset += probe.weights[k] * at_.x[probe.slot + k].AsVec3();
    }
    return offset;
  }

  LimitRow Measure(const LocalProblem::Limit& limit) const {
    const auto& probe = problem_.limit_probes[limit.probe];
    Vec3 move = Vec3::Zero();
    for (int k = 0; k < probe.width; ++k) move += probe.weights[k] * at_.x[probe.slot + k].AsVec3();
    return {limit.Offset(move, at_.t), limit.Radius(move, at_.t)};
  }

  // In rising order of the variables.
  std::vector<LimitTerm> Terms(const LocalProblem::Limit& limit) const {
    const auto& [first, width, weights] = problem_.limit_probes[limit.probe];
    std::vector<LimitTerm> terms;
    for (int slot = std::max(first, problem_.begin); slot < std::min(first + width, problem_.end);
         ++slot) {
      const double weight = weights[slot - first];
      for (int axis = 0; axis < 3; ++axis) {
        if (limit.axes[axis] == 0 && limit.slope[axis] == 0) continue;
        terms.push_back({Variable(slot, axis), weight * limit.axes[axis] * Vec3::Unit(axis),
                         weight * limit.slope[axis]});
      }
    }
    terms.push_back({free_, limit.offset_growth, limit.radius_growth});
    return terms;
  }

  Index WriteJacobian(SparseWriter writer) const {
    Index at = 0;
    const auto add = [&](int slot, int axis, double weight, double factor) {
      if (weight == 0 || slot < problem_.begin || slot >= problem_.end) return;
      writer.Add(at, Variable(slot, axis), weight * factor);
    };
    for (const auto& [band, row, axis, sign] : rows_) {
      for (int k = 0; k < band->width; ++k) add(row->slot + k, axis, row->stencil[k], sign);
      if (band->order != 0) writer.Add(at, free_, -band->order);
      ++at;
    }
    for (const auto& cone : problem_.cones) {
      const auto& probe = problem_.probes[cone.probe];
      const Vec3 normal = Offset(cone) / cone.radius_m;
      for (int i = 0; i < 3 * probe.width; ++i) {
        add(probe.slot + i / 3, i % 3, probe.weights[i / 3], normal[i % 3]);
      }
      ++at;
    }
    for (const auto& limit : problem_.limits) {
      const auto [offset, radius] = Measure(limit);
      const double rate = IsFlat(limit) ? 1 : std::abs(radius);
      for (const LimitTerm& term : Terms(limit))
        writer.Add(at, term.variable, offset.dot(term.offset) - rate * term.radius);
      ++at;
    }
    return writer.count;
  }

  // `multipliers` are those of the limits. Ipopt sums the entries that share a place.
  Index WriteHessian(const Array<Stencil>& hessian, double corner, const Number* multipliers,
                     SparseWriter writer) const {
    for (int gap = 0; gap < kSpanPoints; ++gap) {
      for (int i = 0; i + 3 * gap < free_; ++i) {
        writer.Add(i + 3 * gap, i, hessian[problem_.begin + i / 3][gap]);
      }
    }
    writer.Add(free_, free_, corner);
    for (std::size_t i = 0; i < problem_.limits.size(); ++i) {
      if (IsFlat(problem_.limits[i])) continue;
      // The row is not convex. This Hessian is, and along the cone's surface it is the row's own.
      const auto [offset, radius] = Measure(problem_.limits[i]);
      const Vec3 lean = offset / std::max({offset.norm(), radius, 1e-12});
      const double factor = multipliers == nullptr ? 0 : multipliers[i];
      std::vector<LimitTerm> terms = Terms(problem_.limits[i]);
      for (std::size_t k = 0; k < terms.size(); ++k) {
        terms[k].offset -= terms[k].radius * lean;
        for (std::size_t l = 0; l <= k; ++l) {
          writer.Add(terms[k].variable, terms[l].variable,
                     factor * terms[k].offset.dot(terms[l].offset));
        }
      }
    }
    return writer.count;
  }

  const LocalProblem& problem_;
  IpoptTurn& turn_;
  int free_;
  std::vector<Row> rows_;
  std::vector<const LocalProblem::Row*> fence_;
  Unknowns<PlainQuad> at_;
  Array<PlainQuad> descent_;
  Array<Stencil> hessian_;
  int iterations_ = 0;
};

void SetIpoptOptions(const LocalProblem& problem, Ipopt::OptionsList& options) {
  // Ipopt bounds each constraint's part of the gap, where the banded solver bounds their sum.
  const double tolerance = problem.source.tolerance;
  const auto constraints = static_cast<double>(6 * problem.rows.size() + problem.cones.size() +
                                               problem.limits.size() + 1);
  const double gap_each = tolerance * (1e-2 + problem.source.other_cost / constraints);
  options.SetStringValue("sb", "yes");
  options.SetIntegerValue("print_level", 0);
  options.SetStringValue("mu_strategy", "adaptive");
  // Together these take a third off its time on the planner's problems.
  options.SetStringValue("mu_oracle", "probing");
  options.SetIntegerValue("min_refinement_steps", 0);
  options.SetIntegerValue("mumps_mem_percent", 50);
  options.SetNumericValue("constr_mult_init_max", 0);
  options.SetIntegerValue("max_iter", 200);
  options.SetNumericValue("tol", gap_each);
  options.SetNumericValue("compl_inf_tol", gap_each);
  options.SetNumericValue("constr_viol_tol", 2e-3 * tolerance);
  // An "acceptable" point may by default break the constraints by a centimetre.
  options.SetNumericValue("acceptable_constr_viol_tol", 2e-3 * tolerance);
  options.SetNumericValue("acceptable_compl_inf_tol", 10 * gap_each);
}

}  // namespace
}  // namespace qcqp

QcqpSolution SolveIpopt(const QcqpProblem& problem) {
  const qcqp::LocalProblem local(problem);
  if (!local.solvable()) return local.Unmoved();

  qcqp::IpoptTurn turn(local.slot_count());  // Outlives all of Ipopt's objects.
  auto* program = new qcqp::ElasticProgram(local, turn);
  const Ipopt::SmartPtr<Ipopt::TNLP> owner = program;
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = new Ipopt::IpoptApplication(false);
  qcqp::SetIpoptOptions(local, *ipopt->Options());
  // The empty name keeps it from reading ipopt.opt in the working directory.
  if (ipopt->Initialize(std::string()) != Ipopt::Solve_Succeeded) return program->Solution(false);
  const Ipopt::ApplicationReturnStatus status = ipopt->OptimizeTNLP(owner);
  return program->Solution(status == Ipopt::Solve_Succeeded ||
                           status == Ipopt::Solved_To_Acceptable_Level);
}

}  // namespace spanwise
