#include "adjust/solve/fit.h"

#include <fmt/format.h>


namespace sightline {
namespace {

/// The scales at which each loss is 95 % as efficient as least squares on normal errors.
double scale_of(Loss loss) { return loss == Loss::huber ? 1.345 : 2.385; }

}  // namespace

Fit::Fit(const Survey& survey, Selection chosen, State start)
    : selection(std::move(chosen)), state(std::move(start)), defect(find_defect(survey, selection, state)),
      model(survey.network, selection, defect.anchors), design(model.pattern()), normal(design) {
  update(survey);
}

void Fit::update(const Survey& survey, Loss loss) {
  const Equations equations(survey.network, selection, survey.earth, state);
  model.weigh(equations, selection, factors, design);
  model.linearise(equations, design);
  for (int row = 0; loss != Loss::squared && row < rows(); ++row) {
    design.weight[row] *= robust_weight(loss, scale_of(loss), design.residual[row]);
  }
  normal.factor(design);
}

void descend(const Survey& survey, Fit& fit, MinimiseOptions options) {
  options.max_iterations = std::min(options.max_iterations, survey.options.max_iterations);
  options.threads = survey.options.threads;
  options.on_iteration = [&](int iteration) { survey.options.report(fmt::format("solving, iteration {}", fit.iterations + iteration)); };
  const Layout& layout = fit.model.layout();
  const auto evaluate = [&](const Vector& step) {
    const State trial = layout.displaced(fit.state, step);
    fit.model.linearise(Equations(survey.network, fit.selection, survey.earth, trial), fit.design, &step);
  };
  const Minimum minimum = minimise(fit.design, fit.normal.elimination(), evaluate, options);
  fit.state = layout.displaced(std::move(fit.state), minimum.step);
  Layout::settle(fit.state);
  fit.iterations += minimum.iterations;
}

Outcome polish(const Survey& survey, Fit& fit, Loss loss) {
  // A step's gain in vtpv is also its squared length in sigmas. Re-weighting converges slowly, least squares at once.
  const double tolerance = std::min(1e-8 * (1 + fit.design.columns()), 1e-3);
  const int most_steps = std::min(survey.options.max_iterations, loss == Loss::squared ? 25 : 200);
  double last_gain = kInfinity;
  for (int step = 0; step < most_steps; ++step) {
    move_to_datum(survey, fit.selection, fit.defect, fit.state);
    fit.update(survey, loss);
    if (!known(fit.design.square_sum())) return Outcome::unconverged;
    if (!fit.normal.null_vectors(fit.design).empty()) return Outcome::singular;
    const Vector gradient = fit.design.gradient();
    fit.last_step = -fit.normal.solve(gradient);
    const double gain = -gradient.dot(fit.last_step) / std::max(1.0, fit.design.square_sum() / std::max(1, fit.dof()));
    const bool stalled = step + 1 == most_steps || !(gain < (loss == Loss::squared ? last_gain : 10 * last_gain));
    if (stalled && !(gain < 1e-2)) return Outcome::unconverged;
    fit.state = fit.model.layout().displaced(std::move(fit.state), fit.last_step);
    Layout::settle(fit.state);
    ++fit.iterations;
    if (gain < tolerance || stalled) break;
    last_gain = gain;
  }
  for (int row = 0; row < fit.rows(); ++row) fit.design.residual[row] += fit.design.row_times(row, fit.last_step);
  move_to_datum(survey, fit.selection, fit.defect, fit.state);
  return Outcome::converged;
}

Outcome converge(const Survey& survey, Fit& fit, Loss loss) {
  descend(survey, fit, {.loss = loss, .loss_scale = scale_of(loss)});
  if (fit.defect.size() > 0) {
    // A partial defect, such as the turn about one height difference, depends on the geometry.
    Defect defect = find_defect(survey, fit.selection, fit.state);
    if (defect.size() != fit.defect.size()) return Outcome::singular;
    fit.defect = std::move(defect);
  }
  return polish(survey, fit, loss);
}

}  // namespace sightline
