#include "report/analysis/transform_output.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/text.h"
#include "report/json_parts.h"
#include "report/phrases.h"

namespace sightline {
namespace {

Style style_of(const TransformRun& run) { return style_for(run.points, run.length_unit, run.scaled, run.angle_unit); }

std::string_view model_name(const Transformation& transformation) {
  return kTransformModelNames[static_cast<int>(transformation.model)];
}

void write_transformation(JsonWriter& json, const Transformation& transformation) {
  const TransformParameters parameters(transformation);
  const Axes axes = transformation.axes();
  json.field("model", model_name(transformation));
  json.field("dimensions", transformation.dimensions());
  write_matrix(json.key("rotation"), parameters.rotation, axes);
  write_vector(json.key("rotation_vector"), rotation_to_vector(parameters.rotation),
               transformation.planar ? kHeight : kSpace);
  write_vector(json.key("sigma_rotation"), parameters.sigma_rotation, transformation.planar ? kHeight : kSpace);
  write_vector(json.key("translation"), parameters.translation, axes);
  write_vector(json.key("sigma_translation"), parameters.sigma_translation, axes);
  write_estimate(json, "scale", parameters.scale);
  write_matrix(json.key("matrix"), transformation.matrix, axes);
  const FrameDistortion& frame = transformation.distortion;
  if (transformation.model == TransformModel::triangles) {
    json.key("cells").array(frame.cells, [&](const std::vector<int>& cell) {
      json.array(cell, [&](int corner) { json.value(frame.ids[corner]); });
    });
  } else if (transformation.model == TransformModel::collocation) {
    json.key("covariance_function").object([&] { write_covariance_function(json, frame.covariance); });
  }
}

void write_fit(JsonWriter& json, const TransformFit& fit, Axes axes) {
  json.key("summary").object([&] {
    write_counts(json, fit.summary);
    json.field("has_sigmas", fit.has_sigmas);
    json.field("rms", fit.rms);
    json.field("leave_one_out_rms", fit.left_out_rms);
  });
  json.key("common").objects(fit.common, [&](const PairedPoint& point) {
    json.field("id", point.id);
    write_vector(json.key("residual"), point.residual, axes);
    write_vector(json.key("leave_one_out"), point.left_out, axes);
    json.field("statistic", point.statistic);
    json.field("p_value", point.p_value);
    json.field("outlier", point.outlier);
    json.field("rejected", point.rejected);
  });
}

Sheet parameter_sheet(const Transformation& transformation) {
  const TransformParameters parameters(transformation);
  const Vector3 turn = rotation_to_vector(parameters.rotation);
  std::vector<Cells> lines;
  for (const int axis : axis_list(transformation.axes()))
    lines.push_back({fmt::format("translation {}", axis_name(axis)),
                     {parameters.translation[axis], Format::length},
                     {parameters.sigma_translation[axis], Format::fine_length}});
  for (const int axis : axis_list(transformation.planar ? kHeight : kSpace))
    lines.push_back({fmt::format("rotation {}", axis_name(axis)),
                     {turn[axis], Format::angle},
                     {parameters.sigma_rotation[axis], Format::fine_angle}});
  if (transformation.model != TransformModel::rigid)
    lines.push_back(
        {"scale - 1", {parameters.scale.value - 1, Format::strain}, {parameters.scale.sigma, Format::strain}});
  const int size = transformation.dimensions();
  for (int k = 0; transformation.model == TransformModel::affine && k < size * size; ++k) {
    const int entry = 3 + 3 * (k / size) + k % size;
    lines.push_back({fmt::format("matrix {}{}", axis_name(k / size), axis_name(k % size)),
                     {transformation.matrix(k / size, k % size), Format::component},
                     {std::sqrt(std::abs(transformation.covariance(entry, entry))), Format::strain}});
  }
  return {"parameters",
          transformation.distorted() ? "Parameters of the similarity underneath" : "Parameters",
          "to = translation + scale · rotation · from. The rotation is a vector along its axis, anticlockwise.",
          {{"parameter", "quantity"}, {"value", "value", Format::mixed}, {"sigma", "sigma", Format::mixed}},
          count(lines),
          [lines](int row) { return lines[row]; }};
}

Sheet common_sheet(const TransformFit& fit, Axes axes) {
  std::vector<const PairedPoint*> order;
  order.reserve(fit.common.size());
  for (const PairedPoint& point : fit.common) order.push_back(&point);
  std::ranges::stable_sort(order, {},
                           [](const PairedPoint* point) { return known(point->statistic) ? -point->statistic : 0; });
  return {
      .name = "common",
      .title = "Common points, the worst first",
      .note =
          "A residual is transformed less given. Left out is how far the point is missed by a fit to all the others.",
      .columns = {{"id", "point"},
                  {"vx", "vx", Format::fine_length},
                  {"vy", "vy", Format::fine_length},
                  {"vz", "vz", Format::fine_length},
                  {"leave_one_out", "left out", Format::fine_length},
                  {"statistic", "T", Format::number},
                  {"p_value", "p", Format::probability},
                  {"verdict", "verdict"}},
      .rows = count(order),
      .row =
          [order, axes](int row) {
            const PairedPoint& point = *order[row];
            const Vector3 v = restricted(point.residual, axes, kMissing);
            return Cells{point.id,
                         v[0],
                         v[1],
                         v[2],
                         point.left_out.norm(),
                         point.statistic,
                         point.p_value,
                         point.rejected  ? "rejected"
                         : point.outlier ? "outlier"
                                         : ""};
          },
      .terminal_rows = 15,
      .verdict = [order](int row) { return order[row]->outlier ? Verdict::bad : Verdict::good; }};
}

std::string headline_of(const TransformFit& fit, const Style& style) {
  const Transformation& transformation = fit.transformation;
  const Summary& summary = fit.summary;
  std::string text = fmt::format(
      "The {} model in {}D on {}: residuals {}", model_name(transformation), transformation.dimensions(),
      counted(count(fit.common) - summary.rejected, "common point"), style.quantity(fit.rms, Format::fine_length));
  if (known(fit.left_out_rms)) text += ", left out " + style.quantity(fit.left_out_rms, Format::fine_length);
  text += " (rms).";
  if (fit.has_sigmas && summary.dof > 0 && !transformation.distorted()) text += " " + describe_global_test(summary);
  if (summary.rejected > 0) text += fmt::format(" {} rejected.", counted(summary.rejected, "point"));
  if (fit.outliers() > 0) text += fmt::format(" {} still in the fit.", counted(fit.outliers(), "outlier"));
  return text;
}

std::string advice_of(const TransformRun& run, const TransformFit& fit) {
  if (fit.outliers() > 0)
    return "Do not use this transformation yet. Check the first common point below for a wrong name or a moved "
           "target. One outlier makes its neighbours suspect too; --snoop rejects them one by one.";
  if (run.negative())
    return "Do not use these sigmas yet: the frames differ by more than they allow, and no point stands out. The "
           "model lacks a freedom, such as the scale, or the sigmas are too hopeful; see --model and --a-posteriori.";
  if (fit.summary.dof == 0) return "A wrong common point cannot show in this fit. Add more before you rely on it.";
  if (!fit.has_sigmas)
    return "Without sigmas nothing tests the fit as a whole. Hold the residuals against what you need.";
  return "The common points fit the model. Use the coordinates with the sigmas under Transformed points.";
}

void describe_fit(const TransformRun& run, const TransformFit& fit, Document& document) {
  const Style style = style_of(run);
  const Transformation& transformation = fit.transformation;
  const Summary& summary = fit.summary;
  document.verdict = run.negative() ? Verdict::bad : summary.dof > 0 && fit.has_sigmas ? Verdict::good : Verdict::open;
  document.headline = headline_of(fit, style);
  document.advice = {advice_of(run, fit)};
  document.facts.emplace_back(
      "Sigmas", fit.has_sigmas
                    ? describe_sigmas(summary)
                    : fmt::format("estimated from the residuals: {} on {} of freedom",
                                  style.quantity(summary.sigma0, Format::fine_length), counted(summary.dof, "degree")));
  if (fit.has_sigmas)
    document.facts.emplace_back(transformation.distorted() ? "Test of the similarity alone" : "Global test",
                                describe_test(summary.global_test));
  const FrameDistortion& frame = transformation.distortion;
  if (!frame.cells.empty())
    document.facts.emplace_back(
        "Mesh", fmt::format("{} {}", frame.cells.size(), count(frame.cells[0]) == 3 ? "triangles" : "tetrahedra"));
  if (transformation.model == TransformModel::collocation)
    document.facts.emplace_back("Signal", describe_covariance_function(frame.covariance, style));
  document.sheets.push_back(common_sheet(fit, run.axes));
  document.figures = [&fit] {
    std::vector<double> residuals;
    std::vector<double> left_out;
    for (const PairedPoint& point : fit.common) {
      residuals.push_back(1e3 * point.residual.norm());
      left_out.push_back(1e3 * point.left_out.norm());
    }
    Chart chart{"Common point, in the order of the first file",
                "mm",
                {numbered_bars("residual", residuals), numbered_bars("left out", left_out, 1)}};
    chart.series[1].mark = Chart::Mark::dots;
    return std::vector<Figure>{{"Misfit of each common point",
                                "The length of its residual, and of the error of a fit without it.", draw_chart(chart),
                                true}};
  };
}

Document document_of(const TransformRun& run) {
  Document document{.title = run.title, .warnings = run.warnings, .inputs = run.inputs};
  if (run.transformation) {
    document.headline = fmt::format("{} through the saved {} transformation.", counted(count(run.points), "point"),
                                    model_name(*run.transformation));
    document.sheets.push_back(parameter_sheet(*run.transformation));
  } else {
    document.headline =
        fmt::format("{} in the datum of {}.", counted(count(run.points), "point"), list_names(run.datum));
  }
  if (run.fit) describe_fit(run, *run.fit, document);
  document.sheets.push_back(point_sheet(run.points, run.transformation ? "Transformed points" : "Points"));
  return document;
}

/// The common points are drawn where the first file's come to lie.
PlanView plan_of(const TransformRun& run) {
  PlanView view = view_of(run.points);
  for (PlanView::Mark& mark : view.marks) {
    if (std::ranges::find(run.datum, mark.id) != run.datum.end()) mark.symbol = PlanView::Symbol::fixed;
  }
  if (!run.fit) return view;
  view = view_of(run.fit->points);
  view.arrow_meaning = "residual";
  for (const PairedPoint& point : run.fit->common) view.marks[point.from].arrow = point.residual.head<2>();
  const FrameDistortion& frame = run.fit->transformation.distortion;
  for (const std::vector<int>& cell : frame.cells) {
    const auto corner = [&](int k) {
      return Vector2((run.fit->transformation(frame.places[cell[k]]) + frame.offsets[cell[k]]).head<2>());
    };
    for (int k = 0; k < count(cell); ++k) view.lines.push_back({corner(k), corner((k + 1) % count(cell))});
  }
  return view;
}

}  // namespace

Presentation present(const TransformRun& run) {
  const auto fields = [&run](JsonWriter& json) {
    if (run.transformation) write_transformation(json, *run.transformation);
    if (run.fit) write_fit(json, *run.fit, run.axes);
    json.key("points").objects(run.points, [&](const CarriedPoint& point) {
      write_point(json, point, run.axes);
      json.field("outside", point.outside);
    });
    if (run.datum.empty()) return;
    json.key("datum").array(run.datum);
    std::vector<std::pair<std::string, Axes>> names;
    names.reserve(run.points.size());
    for (const CarriedPoint& point : run.points) names.emplace_back(point.id, run.axes);
    write_joint_covariance(json.key("covariance"), names, run.joint);
  };
  return {style_of(run), [&run] { return document_of(run); }, [&run] { return plan_of(run); },
          json_document("transform", run.warnings, fields), run.inputs};
}

}  // namespace sightline
