#include "report/analysis/geoid_output.h"

#include <fmt/format.h>

#include "core/lists.h"
#include "core/text.h"
#include "report/figures/value_map.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

/// How people read each quantity.
struct ShownQuantity {
  std::string_view title;
  std::string_view unit;
  double factor;
};
constexpr std::array<ShownQuantity, kFieldQuantities> kShownQuantities{{{"geoid height", "mm", 1e-3},
                                                                        {"xi", "arcsec", kDegree / 3600},
                                                                        {"eta", "arcsec", kDegree / 3600},
                                                                        {"gravity anomaly", "mGal", 1e-5}}};

std::string field_key(int quantity) { return std::string(kFieldQuantityNames[quantity]); }

Sheet geoid_places_sheet(const GeoidRun& run) {
  using enum Format;
  return {.name = "places",
          .title = "Predictions",
          .note = "x is east and y north. xi and eta are how far the zenith leans to the north and to the east.",
          .columns = {{"id", "place"},
                      {"x", "x", length},
                      {"y", "y", length},
                      {"n", "n", fine_length},
                      {"sigma_n", "sigma", fine_length},
                      {"xi", "xi", fine_angle},
                      {"sigma_xi", "sigma", fine_angle},
                      {"eta", "eta", fine_angle},
                      {"sigma_eta", "sigma", fine_angle},
                      {"dg[mGal]", "dg [mGal]", number},
                      {"sigma_dg[mGal]", "sigma", number}},
          .rows = count(run.places),
          .row =
              [&](int row) {
                Cells cells{run.places[row].id, run.places[row].place.x(), run.places[row].place.y()};
                for (int k = 0; k < kFieldQuantities; ++k) {
                  const double factor = k == 3 ? kShownQuantities[k].factor : 1;
                  cells.insert(cells.end(),
                               {run.predictions[row][k].value / factor, run.predictions[row][k].sigma / factor});
                }
                return cells;
              },
          .terminal_rows = 40};
}

Sheet geoid_values_sheet(const GeoidRun& run) {
  using enum Format;
  const std::vector<CheckedValue>& values = run.geoid.values;
  std::vector<int> order = indices(count(values));
  std::ranges::stable_sort(order, {},
                           [&](int i) { return -std::fmax(0, std::abs(values[i].miss.value / values[i].miss.sigma)); });
  return {.name = "values",
          .title = "Each value against the others, the worst first",
          .note = "The miss is the value less what the other values predict for it, and w is that in its sigmas.",
          .columns = {{"id", "place"},
                      {"quantity", "quantity"},
                      {"value", "value", number},
                      {"sigma", "sigma", number},
                      {"miss", "miss", number},
                      {"unit", "unit"},
                      {"w", "w", number},
                      {"status", "status"}},
          .rows = count(values),
          .row = [&, order](int row) -> Cells {
            const CheckedValue& own = values[order[row]];
            const ShownQuantity& shown = kShownQuantities[static_cast<int>(own.quantity)];
            return {own.id,
                    field_key(static_cast<int>(own.quantity)),
                    own.value / shown.factor,
                    own.sigma / shown.factor,
                    own.miss.value / shown.factor,
                    shown.unit,
                    own.miss.value / own.miss.sigma,
                    own.blunder             ? "BLUNDER"
                    : known(own.miss.value) ? ""
                                            : "checked by nothing"};
          },
          .terminal_rows = 5,
          .verdict = [&, order](int row) { return values[order[row]].blunder ? Verdict::bad : Verdict::good; }};
}

void mark_given_values(const GeoidRun& run, int quantity, ValueMap& map) {
  for (const CheckedValue& value : run.geoid.values) {
    if (static_cast<int>(value.quantity) == quantity) (value.blunder ? map.rings : map.dots).push_back(value.place);
  }
}

std::vector<Figure> geoid_figures(const GeoidRun& run) {
  const Vector2 size = run.high - run.low;
  const Eigen::Array2i cells =
      (size.array() * (count(run.geoid.values) > 2000 ? 24 : 44) / size.maxCoeff()).ceil().cast<int>();
  const Vector2 cell = size.array() / cells.cast<double>();
  std::vector<Vector2> centres;
  for (int row = 0; row < cells.y(); ++row) {
    for (int column = 0; column < cells.x(); ++column)
      centres.emplace_back(run.low + cell.cwiseProduct(Vector2(column + 0.5, row + 0.5)));
  }
  const std::vector<FieldEstimates> field = run.geoid.predict(centres);
  std::vector<Figure> figures;
  for (const auto& [quantity, sigma] :
       {std::pair(0, false), {0, true}, {3, false}, {1, false}, {2, false}, {1, true}}) {
    const ShownQuantity& shown = kShownQuantities[quantity];
    double mean = 0;
    for (const FieldEstimates& own : field) mean += quantity == 0 && !sigma ? own[0].value / count(field) : 0;
    ValueMap map{.unit = std::string(shown.unit)};
    for (int k = 0; k < count(field); ++k)
      map.add_cell(centres[k], cell,
                   (sigma ? field[k][quantity].sigma : field[k][quantity].value - mean) / shown.factor);
    mark_given_values(run, quantity, map);
    const std::string title =
        fmt::format("{} {}", sigma ? "Sigma of the" : "The",
                    quantity % 3 == 0 ? std::string(shown.title) : "deflection " + field_key(quantity));
    figures.push_back({title,
                       (mean != 0 ? fmt::format("About its mean of {:.3f} m. ", mean) : "") +
                           "North is up, and dots are its given values.",
                       draw_value_map(map, title)});
  }
  return figures;
}

Document geoid_document(const GeoidRun& run) {
  const LocalGeoid& geoid = run.geoid;
  const auto given = [&](FieldQuantity quantity) {
    return static_cast<int>(std::ranges::count(geoid.values, quantity, &CheckedValue::quantity));
  };
  const auto blunders = static_cast<int>(std::ranges::count_if(geoid.values, &CheckedValue::blunder));
  const auto term = [&](int k) {
    const ShownQuantity& shown = kShownQuantities[k];
    return geoid.determined[k]
               ? fmt::format("{} {:.2f} {} (sigma {:.2f})", field_key(k), geoid.trend[k].value / shown.factor,
                             shown.unit, geoid.trend[k].sigma / shown.factor)
               : field_key(k) + " undetermined";
  };
  return {
      .title = "Local geoid of " + run.files[0],
      .verdict = !run.gives_a_model() ? Verdict::bad
                 : blunders > 0       ? Verdict::open
                                      : Verdict::good,
      .headline = fmt::format(
          "{} {}, {} and {}. {}", run.gives_a_model() ? "A geoid from" : "THE TILT OF THE GEOID IS UNDETERMINED by",
          counted(given(FieldQuantity::dg), "gravity value"),
          counted(given(FieldQuantity::xi) + given(FieldQuantity::eta), "deflection component"),
          counted(given(FieldQuantity::n), "geoid height"),
          blunders > 0 ? counted(blunders, "value") + (blunders == 1 ? " disagrees" : " disagree") + " with the others."
                       : "No blunder was found."),
      .facts = {{"Covariance",
                 fmt::format("sigma {:.3g} mGal, depth {:.0f} m, decay {:.2f}", geoid.covariance.sigma_gravity / 1e-5,
                             geoid.covariance.depth, geoid.covariance.decay)},
                {"Trend", fmt::format("{}, {}, {}, {}", term(0), term(1), term(2), term(3))},
                {"Check",
                 known(geoid.left_out_ratio)
                     ? fmt::format("a value left out is missed by {:.2f} sigmas (rms); a blunder by more than {:.1f}",
                                   geoid.left_out_ratio, geoid.limit)
                     : "nothing checks the values"}},
      .warnings = run.warnings,
      .sheets = {geoid_places_sheet(run), geoid_values_sheet(run)},
      .inputs = run.files,
      .figures = [&] { return geoid_figures(run); }};
}

void write_field_place(JsonWriter& json, const FieldPlace& own) {
  write_text_or_null(json, "id", own.id);
  json.field("x", own.place.x());
  json.field("y", own.place.y());
}

void write_geoid_result(JsonWriter& json, const GeoidRun& run) {
  const LocalGeoid& geoid = run.geoid;
  json.key("files").array(run.files);
  json.key("covariance").object([&] {
    json.field("sigma", geoid.covariance.sigma_gravity);
    json.field("depth", geoid.covariance.depth);
    json.field("decay", geoid.covariance.decay);
  });
  json.key("trend").object([&] {
    json.key("centre").array(geoid.centre);
    for (int k = 0; k < kFieldQuantities; ++k) write_estimate(json, field_key(k), geoid.trend[k]);
  });
  json.key("undetermined").array(indices(kFieldQuantities), [&](int k) {
    if (!geoid.determined[k]) json.value(field_key(k));
  });
  json.field("leave_one_out_ratio", geoid.left_out_ratio);
  json.key("values").objects(geoid.values, [&](const CheckedValue& value) {
    write_field_place(json, value);
    json.field("quantity", field_key(static_cast<int>(value.quantity)));
    json.field("value", value.value);
    json.field("sigma", value.sigma);
    write_estimate(json, "miss", value.miss);
    json.field("blunder", value.blunder);
  });
  json.key("places").objects(indices(count(run.places)), [&](int place) {
    write_field_place(json, run.places[place]);
    for (int k = 0; k < kFieldQuantities; ++k) write_estimate(json, field_key(k), run.predictions[place][k]);
  });
}

}  // namespace

Presentation present(const GeoidRun& run) {
  return {Style(parse_unit("deg", Dimension::angle), run.length_unit, 1e-3, true), [&] { return geoid_document(run); },
          [] { return PlanView(); },
          json_document("geoid", run.warnings, [&](JsonWriter& json) { write_geoid_result(json, run); }), run.files};
}

}  // namespace sightline
