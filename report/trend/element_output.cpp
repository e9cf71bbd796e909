#include "report/trend/element_output.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/lists.h"
#include "report/figures/chart.h"
#include "report/figures/value_map.h"
#include "report/json_parts.h"
#include "report/trend/trend_output.h"

namespace sightline {
namespace {

constexpr std::array<std::pair<const char*, Estimate JointMovement::Place::*>, 3> kJointMotions{
    {{"opening", &JointMovement::Place::opening},
     {"slip", &JointMovement::Place::slip},
     {"step", &JointMovement::Place::step}}};

Vector2 middle_of(const JointMesh& mesh, int triangle) {
  const auto [a, b, c] = mesh.triangles[triangle];
  return (mesh.nodes[a] + mesh.nodes[b] + mesh.nodes[c]) / 3;
}

Sheet joint_sheet(std::string name, std::string title, const std::vector<std::pair<const JointMovement*, int>>& places,
                  int shown) {
  Sheet sheet{std::move(name),
              std::move(title),
              "Seen along the joint from its first point: a positive slip is the left side moving ahead, and a "
              "positive step the left side rising.",
              {{"joint", "joint"}, {"x", "x", Format::length}, {"y", "y", Format::length}},
              count(places),
              [places](int row) {
                const JointMovement::Place& own = places[row].first->places[places[row].second];
                Cells cells{places[row].first->name, own.place.x(), own.place.y()};
                for (const auto& [key, motion] : kJointMotions)
                  cells.insert(cells.end(), {(own.*motion).value, (own.*motion).sigma});
                return cells;
              },
              shown};
  for (const auto& [key, motion] : kJointMotions)
    sheet.columns.insert(sheet.columns.end(), {{key, key, Format::fine_length},
                                               {std::string("sigma_") + key, "sigma", Format::fine_length}});
  return sheet;
}

Figure joint_figure(const JointMovement& joint) {
  Chart chart{.x_label = "Along the joint [m]", .y_label = "mm", .width = 300, .height = 210};
  for (const auto& [key, motion] : kJointMotions) {
    Chart::Series line{.name = key, .colour = std::array{0, 2, 3}[chart.series.size()]};
    for (const JointMovement::Place& own : joint.places) {
      line.x.push_back(own.along);
      line.y.push_back(1e3 * (own.*motion).value);
      line.band.push_back(2e3 * (own.*motion).sigma);
    }
    if (std::ranges::any_of(line.y, known)) chart.series.push_back(std::move(line));
  }
  return {"Joint " + joint.name, "With bands of 2 sigmas.", draw_chart(chart)};
}

}  // namespace

void write_plan_strain(JsonWriter& json, const PlanStrain& strain) {
  for (const auto& [key, member] : {std::pair("strain", &Estimate::value), {"sigma_strain", &Estimate::sigma}}) {
    const auto shown = member;
    json.key(key).object([&] {
      for (int k = 0; k < count(strain); ++k) json.field(kPlanStrainNames[k], strain[k].*shown);
    });
  }
}

void write_elements(JsonWriter& json, const ElementField& field) {
  json.key("nodes").objects(indices(count(field.nodes)), [&](int node) {
    json.field("x", field.mesh.nodes[node].x());
    json.field("y", field.mesh.nodes[node].y());
    json.key("displacement").array(field.nodes[node], [&](const Estimate& own) { json.value(own.value); });
    json.key("sigma").array(field.nodes[node], [&](const Estimate& own) { json.value(own.sigma); });
  });
  json.key("triangles").objects(indices(count(field.strains)), [&](int triangle) {
    json.key("nodes").array(field.mesh.triangles[triangle]);
    write_plan_strain(json, field.strains[triangle]);
  });
  json.key("joints").objects(field.joints, [&](const JointMovement& joint) {
    json.field("id", joint.name);
    write_estimate(json, "opening", joint.widest != kNone ? joint.places[joint.widest].opening : Estimate());
    json.key("places").objects(joint.places, [&](const JointMovement::Place& own) {
      json.field("x", own.place.x());
      json.field("y", own.place.y());
      json.field("along", own.along);
      for (const auto& [key, motion] : kJointMotions) write_estimate(json, key, own.*motion);
    });
  });
}

void add_element_sheets(const ElementField& field, Document& document) {
  std::vector<std::pair<const JointMovement*, int>> widest;
  std::vector<std::pair<const JointMovement*, int>> all;
  for (const JointMovement& joint : field.joints) {
    widest.emplace_back(&joint, std::max(joint.widest, 0));
    for (int k = 0; k < count(joint.places); ++k) all.emplace_back(&joint, k);
  }
  document.sheets.push_back(joint_sheet("", "Joints, where their opening is best proven", widest, 50));
  document.sheets.push_back(joint_sheet("joints", "", all, 0));
  Sheet strains{"strains",
                "",
                "",
                {{"x", "", Format::length}, {"y", "", Format::length}},
                count(field.strains),
                [&field](int triangle) {
                  Cells cells{middle_of(field.mesh, triangle).x(), middle_of(field.mesh, triangle).y()};
                  for (const Estimate& own : field.strains[triangle]) cells.insert(cells.end(), {own.value, own.sigma});
                  return cells;
                },
                0};
  for (const std::string_view key : kPlanStrainNames)
    strains.columns.insert(strains.columns.end(),
                           {{std::string(key), "", Format::strain}, {"sigma_" + std::string(key), "", Format::strain}});
  document.sheets.push_back(std::move(strains));
}

std::vector<Figure> element_figures(const TrendAnalysis& analysis, const ElementField& field) {
  const JointMesh& mesh = field.mesh;
  ValueMap frame{.dots = places_in_plan(analysis)};
  std::erase_if(frame.dots, [&](const Vector2& dot) { return mesh.locate(dot, 0.01 * mesh.extent) == kNone; });
  for (const NamedLine& outline : analysis.options.field.structure.outlines)
    frame.lines.emplace_back(outline.points).push_back(outline.points[0]);
  for (const JointMesh::Side& side : mesh.sides) {
    if (side.joint != kNone) frame.lines.push_back({side.ends[0], side.ends[1]});
  }
  std::vector<Figure> figures;
  const auto add = [&](const std::string& title, const char* unit, const std::function<double(int)>& value_of) {
    ValueMap map = frame;
    map.unit = unit;
    for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
      const auto [a, b, c] = mesh.triangles[triangle];
      map.patches.push_back({{mesh.nodes[a], mesh.nodes[b], mesh.nodes[c]}, value_of(triangle)});
    }
    if (std::ranges::any_of(map.patches, known, &ValueMap::Patch::value))
      figures.push_back({title, "Seen from above, with y up. Dots are the points.", draw_value_map(map, title)});
  };
  for (const bool sigma : {false, true}) {
    const auto shown = sigma ? &Estimate::sigma : &Estimate::value;
    for (int axis = 0; axis < 3; ++axis) {
      add(fmt::format("{} in {}", sigma ? "Sigma of the displacement" : "Displacement", axis_name(axis)), "mm",
          [&](int triangle) {
            const auto [a, b, c] = mesh.triangles[triangle];
            return 1e3 * (field.nodes[a][axis].*shown + field.nodes[b][axis].*shown + field.nodes[c][axis].*shown) / 3;
          });
    }
    for (int k = 0; k < 3; ++k)
      add(fmt::format("{} {}", sigma ? "Sigma of the strain" : "Strain", kPlanStrainNames[k]), "ppm",
          [&](int triangle) { return 1e6 * field.strains[triangle][k].*shown; });
  }
  for (const JointMovement& joint : field.joints) {
    if (joint.widest != kNone) figures.push_back(joint_figure(joint));
  }
  return figures;
}

}  // namespace sightline
