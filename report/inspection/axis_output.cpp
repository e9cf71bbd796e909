#include <fmt/format.h>

#include "core/text.h"
#include "report/figures/form_plots.h"
#include "report/inspection/shape_output.h"

namespace sightline {
namespace {

/// The circle of each target, named after its axis too if there are several.
std::vector<std::pair<std::string, DeviationMap>> deviation_maps_of(const AxisRun& run) {
  std::vector<std::pair<std::string, DeviationMap>> deviation_maps;
  for (const RotationAxis& axis : run.fit.axes) {
    for (const TargetCircle& circle : axis.circles) {
      const Surface surface{
          .kind = ShapeKind::circle, .axes = axes_along(axis.direction.value), .radius = circle.radius.value};
      deviation_maps.emplace_back((count(run.fit.axes) > 1 ? axis.name + ": " : "") + circle.track.target,
                                  map_deviations(surface, circle.centre, 0, run.points.subset(circle.track.points)));
    }
  }
  return deviation_maps;
}

void write_axis(JsonWriter& json, const RotationAxis& axis) {
  write_triple(json, "point", axis.point.value);
  write_triple(json, "direction", axis.direction.value);
  json.key("sigma").object([&] {
    write_triple(json, "point", axis.point.sigma);
    write_triple(json, "direction", axis.direction.sigma);
  });
}

void write_pair(JsonWriter& json, const AxisFit& fit, const AxisPair& pair) {
  const auto numbers = [&](bool sigma) {
    json.field("offset", sigma ? pair.offset.sigma : pair.offset.value);
    json.field("angle", sigma ? pair.angle.sigma : pair.angle.value);
    write_triple(json, "reference_point", sigma ? pair.reference_point.sigma : pair.reference_point.value);
    write_triple(json, "foot", sigma ? pair.foot.sigma : pair.foot.value);
  };
  json.field("first", fit.axes[0].name);
  json.field("second", fit.axes[pair.second].name);
  json.field("parallel", pair.parallel);
  numbers(false);
  json.key("sigma").object([&] { numbers(true); });
}

Sheet parameters_sheet(const AxisFit& fit) {
  using enum Format;
  std::vector<Cells> all;
  // The simulated results stand in the order of these rows.
  int simulated = 0;
  const auto add = [&](const std::string& of, const std::string& name, double value, double sigma, Format format) {
    const double spread = fit.monte_carlo ? fit.monte_carlo->sigma[simulated++] : kMissing;
    all.push_back(
        {of, name, {value, format}, {sigma, format}, {fit.coverage_factor * sigma, format}, {spread, format}});
  };
  const auto add_vector = [&](const std::string& of, std::string_view name, const WithSigma<Vector3>& vector,
                              Format format) {
    for (int k = 0; k < 3; ++k)
      add(of, fmt::format("{} {}", name, axis_name(k)), vector.value[k], vector.sigma[k], format);
  };
  for (const RotationAxis& axis : fit.axes) {
    add_vector(axis.name, "point", axis.point, length);
    add_vector(axis.name, "direction", axis.direction, component);
  }
  for (const AxisPair& pair : fit.pairs) {
    const std::string both = fit.axes[0].name + " to " + fit.axes[pair.second].name;
    add(both, "offset", pair.offset.value, pair.offset.sigma, length);
    add(both, "angle", pair.angle.value, pair.angle.sigma, angle);
    add_vector(both, "reference point", pair.reference_point, length);
    simulated += 3;
  }
  if (fit.reference_point && count(fit.pairs) > 1) add_vector("all", "reference point", *fit.reference_point, length);
  return {"parameters",
          "Axes",
          "The reference point is the place on the first axis that is nearest to the other.",
          {{"axis", "axis"},
           {"quantity", "quantity"},
           {"value", "value", mixed},
           {"sigma", "sigma", mixed},
           {"expanded", fmt::format("U ({:g} %)", 100 * fit.options.confidence), mixed},
           {"monte_carlo_sigma", "MC sigma", mixed}},
          count(all),
          [all](int row) { return all[row]; }};
}

Sheet targets_sheet(const AxisFit& fit) {
  using enum Format;
  std::vector<Cells> all;
  for (const RotationAxis& axis : fit.axes) {
    for (const TargetCircle& circle : axis.circles) {
      double axial = 0;
      for (const int point : circle.track.points) axial = std::max(axial, std::abs(fit.residuals[point][1]));
      all.push_back({axis.name, circle.track.target, Cell(count(circle.track.points)), circle.radius.value,
                     circle.radius.sigma, circle.height.value, circle.height.sigma, circle.arc, axial});
    }
  }
  return {"target-circles",
          "Targets",
          "A height runs along the axis, from its point.",
          {{"axis", "axis"},
           {"target", "target"},
           {"places", "places", whole},
           {"radius", "radius", length},
           {"sigma_radius", "sigma", fine_length},
           {"height", "height", length},
           {"sigma_height", "sigma", fine_length},
           {"arc", "arc", angle},
           {"largest_axial_residual", "off plane", fine_length}},
          count(all),
          [all](int row) { return all[row]; }};
}

Document document_of(const AxisRun& run) {
  const AxisFit& fit = run.fit;
  const Style style = style_of(run.from);
  const auto deviation_maps =
      std::make_shared<std::vector<std::pair<std::string, DeviationMap>>>(deviation_maps_of(run));
  std::vector<std::pair<std::string, const DeviationMap*>> listed;
  for (const auto& [name, deviation_map] : *deviation_maps) listed.emplace_back(name, &deviation_map);
  std::string headline = fmt::format("{}{} from {}, rms {}.", fit.poorly_determined ? "POORLY DETERMINED. " : "",
                                     count(fit.axes) == 1 ? "The axis" : fmt::format("{} axes", fit.axes.size()),
                                     counted(count(listed), "circle"), style.quantity(fit.rms, Format::fine_length));
  if (count(fit.pairs) == 1) {
    const AxisPair& pair = fit.pairs[0];
    headline += fmt::format(
        " Offset {}, angle {}{}.",
        with_uncertainty(style, pair.offset.value, fit.coverage_factor * pair.offset.sigma, Format::length),
        with_uncertainty(style, pair.angle.value, fit.coverage_factor * pair.angle.sigma, Format::angle),
        pair.parallel ? "; they are as good as parallel, so the offset is taken at the second's point" : "");
  }
  Document document{.title = "Fit of rotation axes to " + list_names(run.from.files, 2),
                    .verdict = fit.poorly_determined ? Verdict::open : Verdict::good,
                    .headline = headline,
                    .warnings = run.from.warnings,
                    .sheets = {parameters_sheet(fit), targets_sheet(fit), deviations_sheet(listed)},
                    .leading_sheets = 1,
                    .inputs = run.from.files};
  document.figures = [deviation_maps, style] {
    std::vector<Figure> figures;
    for (const auto& [name, deviation_map] : *deviation_maps)
      figures.push_back(draw_form(name + ".", deviation_map, kMissing, style));
    return figures;
  };
  document.facts.emplace_back("Degrees of freedom", std::to_string(fit.dof));
  add_sigma_facts(run.points, fit.global_test, fit.sigma0, fit.monte_carlo, run.from, document);
  return document;
}

}  // namespace

void write_result(JsonWriter& json, const AxisRun& run) {
  const AxisFit& fit = run.fit;
  json.object([&] {
    write_heading(json, "fit", run.from);
    json.field("shape", "axis");
    write_axis(json, fit.axes[0]);
    json.field("rms", fit.rms);
    json.key("axes").objects(fit.axes, [&](const RotationAxis& axis) {
      json.field("id", axis.name);
      write_axis(json, axis);
      json.field("rms", axis.rms);
      json.key("targets").objects(axis.circles, [&](const TargetCircle& circle) {
        json.field("id", circle.track.target);
        write_triple(json, "centre", circle.centre);
        json.field("radius", circle.radius.value);
        json.field("sigma_radius", circle.radius.sigma);
        json.field("height", circle.height.value);
        json.field("sigma_height", circle.height.sigma);
        json.field("arc", circle.arc);
      });
    });
    json.key("pairs").objects(fit.pairs, [&](const AxisPair& pair) { write_pair(json, fit, pair); });
    const WithSigma<Vector3> reference = fit.reference_point.value_or(WithSigma<Vector3>{Shape().point, Shape().point});
    write_triple(json, "reference_point", reference.value);
    write_triple(json, "sigma_reference_point", reference.sigma);
    json.field("confidence", fit.options.confidence);
    json.field("coverage_factor", fit.coverage_factor);
    json.field("dof", fit.dof);
    write_sigma_test(json, fit.global_test, fit.sigma0);
    json.field("poorly_determined", fit.poorly_determined);
    if (fit.monte_carlo) {
      json.key("monte_carlo").object([&] {
        json.field("trials", fit.monte_carlo->trials);
        json.field("failed", fit.monte_carlo->failed);
        json.field("agrees", fit.monte_carlo->agrees);
      });
    }
    json.key("rejected").array(fit.rejected, [&](int point) { json.value(run.points.id(point)); });
    json.key("residuals").array(fit.residuals, [&](const Vector2& residual) { json.value(residual[0]); });
    json.key("axial_residuals").array(fit.residuals, [&](const Vector2& residual) { json.value(residual[1]); });
    write_frame(json, {});
    json.key("features").objects(deviation_maps_of(run), [&](const std::pair<std::string, DeviationMap>& entry) {
      json.field("id", entry.first);
      write_deviation_map(json, entry.second);
    });
  });
}

Presentation present(const AxisRun& run) { return present_run(run, document_of); }

}  // namespace sightline
