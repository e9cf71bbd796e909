#include "adjust/linear/minimise.h"

#include <ceres/cost_function.h>
#include <ceres/evaluation_callback.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <glog/logging.h>

#include <deque>
#include <mutex>
#include <thread>
#include <utility>

namespace sightline {
namespace {

/// A trust region larger than this gives Gauss-Newton steps.
constexpr double kUndamped = 1e12;

/// Hands Ceres some neighbouring rows of a design that is evaluated as a whole.
class RowSlice final : public ceres::CostFunction {
 public:
  RowSlice(const Design& design, int first_row, int rows, const std::vector<int>& blocks)
      : design_(design), first_row_(first_row), blocks_(blocks) {
    set_num_residuals(rows);
    mutable_parameter_block_sizes()->reserve(blocks.size());
    for (const int block : blocks) mutable_parameter_block_sizes()->push_back(design.block_size(block));
  }

  bool Evaluate(const double* const* /*parameters*/, double* residuals, double** jacobians) const override {
    std::copy_n(design_.residual.begin() + first_row_, num_residuals(), residuals);
    for (int b = 0; jacobians != nullptr && b < count(blocks_); ++b) {
      if (jacobians[b] != nullptr) copy_block(blocks_[b], jacobians[b]);
    }
    return true;
  }

 private:
  void copy_block(int block, double* jacobian) const {
    const int first = design_.block_start[block];
    const int size = design_.block_size(block);
    for (int row = first_row_; row < first_row_ + num_residuals(); ++row, jacobian += size) {
      std::fill_n(jacobian, size, 0.0);
      for (int entry = design_.row_start[row]; entry < design_.row_start[row + 1]; ++entry) {
        const int offset = design_.column[entry] - first;
        if (offset >= 0 && offset < size) jacobian[offset] = design_.value[entry];
      }
    }
  }

  const Design& design_;
  int first_row_;
  std::vector<int> blocks_;
};

class Evaluator final : public ceres::EvaluationCallback {
 public:
  Evaluator(const Vector& step, const std::function<void(const Vector&)>& evaluate)
      : step_(step), evaluated_(step), evaluate_(evaluate) {}

  void PrepareForEvaluation(bool /*evaluate_jacobians*/, bool /*new_evaluation_point*/) override {
    if (step_ == evaluated_) return;
    evaluate_(step_);
    evaluated_ = step_;
  }

 private:
  const Vector& step_;
  Vector evaluated_;
  const std::function<void(const Vector&)>& evaluate_;
};

class Progress final : public ceres::IterationCallback {
 public:
  Progress(const MinimiseOptions& options, int rows) : options_(options), rows_(rows) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
    if (summary.iteration == 0) return ceres::SOLVER_CONTINUE;
    if (options_.on_iteration) options_.on_iteration(summary.iteration);
    const double variance_factor = options_.loss == Loss::squared ? std::max(1.0, 2 * summary.cost / rows_) : 1.0;
    const double gain = 2 * summary.cost_change / variance_factor;
    const bool settled = std::abs(gain) < options_.tolerance && summary.step_is_valid &&
                         (summary.step_is_successful || summary.trust_region_radius > kUndamped);
    return settled ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }

 private:
  const MinimiseOptions& options_;
  int rows_;
};

std::unique_ptr<ceres::LossFunction> make_loss(const MinimiseOptions& options) {
  if (options.loss == Loss::huber) return std::make_unique<ceres::HuberLoss>(options.loss_scale);
  if (options.loss == Loss::cauchy) return std::make_unique<ceres::CauchyLoss>(options.loss_scale);
  return nullptr;
}

/// One residual block for each run of rows with the same parameter blocks; under a loss, one for each row.
void add_rows(const Design& design, ceres::LossFunction* loss, Vector& step, std::deque<RowSlice>& slices,
              ceres::Problem& problem) {
  const std::vector<int> block_of = design.column_blocks();
  const auto blocks_in = [&](int row, std::vector<int>& blocks) {
    blocks.clear();
    for (const int column : design.columns_of(row)) {
      if (design.weight[row] > 0 && std::ranges::find(blocks, block_of[column]) == blocks.end()) {
        blocks.push_back(block_of[column]);
      }
    }
  };
  std::vector<int> blocks;
  std::vector<int> next_blocks;
  std::vector<double*> parameters;
  for (int row = 0, end = 0; row < design.rows(); row = end) {
    blocks_in(row, blocks);
    for (end = row + 1; loss == nullptr && end < design.rows(); ++end) {
      blocks_in(end, next_blocks);
      if (next_blocks != blocks) break;
    }
    if (blocks.empty()) continue;
    parameters.clear();
    for (const int block : blocks) parameters.push_back(&step[design.block_start[block]]);
    problem.AddResidualBlock(&slices.emplace_back(design, row, end - row, blocks), loss, parameters);
  }
}

/// Ceres logs a failed trial step, which is no news to a user, and has no switch for that but glog's level. The level
/// belongs to the whole program, so it is put back when the last solve ends.
class QuietSolver {
 public:
  QuietSolver() {
    const std::scoped_lock lock(shared().mutex);
    if (shared().solves++ == 0) shared().level = std::exchange(FLAGS_minloglevel, google::GLOG_FATAL);
  }
  QuietSolver(const QuietSolver&) = delete;
  QuietSolver& operator=(const QuietSolver&) = delete;
  ~QuietSolver() {
    const std::scoped_lock lock(shared().mutex);
    if (--shared().solves == 0) FLAGS_minloglevel = shared().level;
  }

 private:
  struct Shared {
    std::mutex mutex;
    int solves = 0;
    int level = 0;
  };
  static Shared& shared() {
    static Shared one;
    return one;
  }
};

int thread_count(const Design& design, int wanted) {
  const int cores = std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
  return std::clamp(wanted > 0 ? wanted : design.rows() / 50000, 1, cores);
}

}  // namespace

Minimum minimise(const Design& design, const Elimination& elimination,
                 const std::function<void(const Vector& step)>& evaluate, const MinimiseOptions& options) {
  const QuietSolver quiet;
  Minimum minimum{Vector::Zero(design.columns())};
  Evaluator evaluator(minimum.step, evaluate);
  const std::unique_ptr<ceres::LossFunction> loss = make_loss(options);
  std::deque<RowSlice> slices;

  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ownership.disable_all_safety_checks = true;
  ownership.evaluation_callback = &evaluator;
  ceres::Problem problem(ownership);
  add_rows(design, loss.get(), minimum.step, slices, problem);
  if (slices.empty()) return minimum;

  Progress progress(options, design.rows());
  ceres::Solver::Options settings;
  settings.linear_solver_type = ceres::SPARSE_SCHUR;
  settings.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (int block = 0; block < design.blocks(); ++block) {
    double* parameters = &minimum.step[design.block_start[block]];
    if (!problem.HasParameterBlock(parameters)) continue;
    settings.linear_solver_ordering->AddElementToGroup(parameters, elimination.cells[block].size > 0 ? 0 : 1);
  }
  if (settings.linear_solver_ordering->NumGroups() < 2) {
    settings.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
    settings.linear_solver_ordering.reset();
  }
  settings.initial_trust_region_radius = 1e14;
  settings.max_num_iterations = options.max_iterations;
  settings.max_num_consecutive_invalid_steps = 12;
  settings.function_tolerance = 1e-14;
  settings.parameter_tolerance = 1e-12;
  settings.num_threads = thread_count(design, options.threads);
  settings.logging_type = ceres::SILENT;
  settings.callbacks.push_back(&progress);
  ceres::Solver::Summary summary;
  ceres::Solve(settings, &problem, &summary);
  minimum.iterations = std::max(0, count(summary.iterations) - 1);
  return minimum;
}

}  // namespace sightline
