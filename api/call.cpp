#include "api/call.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/text.h"
#include "io/write/csv.h"

namespace sightline::sdk {
namespace {

template <typename Row, typename Cell>
auto column_of(const std::vector<Row>& rows, const Cell& cell) {
  std::vector<std::decay_t<std::invoke_result_t<Cell, const Row&>>> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(std::invoke(cell, row));
  return values;
}

Table table_of(const std::vector<Reading>& readings) {
  Table table;
  table.add("station", column_of(readings, &Reading::station)).add("target", column_of(readings, &Reading::target));
  if (std::ranges::any_of(readings, [](const Reading& one) { return !one.set.empty(); }))
    table.add("set", column_of(readings, &Reading::set));
  for (const auto& [name, member] : {std::pair("hz", &Reading::hz),
                                     {"v", &Reading::v},
                                     {"sd", &Reading::sd},
                                     {"hi", &Reading::instrument_height},
                                     {"ht", &Reading::target_height}}) {
    Table::Numbers values = column_of(readings, member);
    if (std::ranges::any_of(values, [](double value) { return !std::isnan(value); }))
      table.add(name, std::move(values));
  }
  return table;
}

Table table_of(const std::vector<KnownPoint>& points) {
  Table table;
  table.add("id", column_of(points, &KnownPoint::id));
  for (int axis = 0; axis < 3; ++axis)
    table.add(std::string(axis_name(axis)),
              column_of(points, [&](const KnownPoint& point) { return point.position[axis]; }));
  table.add("sigma", column_of(points, &KnownPoint::sigma));
  table.add("role", column_of(points, [](const KnownPoint& point) {
              return std::string(known(point.sigma) ? "weighted" : "fixed");
            }));
  return table;
}

Table table_of(const PointSet& points) {
  Table table;
  if (!points.ids.empty()) table.add("id", points.ids);
  for (int axis = 0; axis < 3; ++axis)
    table.add(std::string(axis_name(axis)),
              column_of(points.positions, [&](const Vector& position) { return position[axis]; }));
  for (int row = 0; row < 3 && !points.covariances.empty(); ++row) {
    for (int column = row; column < 3; ++column)
      table.add(fmt::format("c{}{}", axis_name(row), axis_name(column)),
                column_of(points.covariances, [&](const Matrix& own) { return own[row][column]; }));
  }
  return table;
}

std::string toml_text(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text)
    quoted += c == '"' || c == '\\' || (c >= 0 && c < ' ') ? fmt::format("\\u{:04x}", c) : std::string(1, c);
  return quoted + "\"";
}

std::vector<std::string> settings_of(const Network& network) {
  const Instrument& instrument = network.instrument;
  std::vector<std::string> settings{fmt::format("instrument.levelled={}", instrument.levelled)};
  if (known(instrument.sigma_hz)) settings.push_back(fmt::format("instrument.sigma_hz={} rad", instrument.sigma_hz));
  if (known(instrument.sigma_v)) settings.push_back(fmt::format("instrument.sigma_v={} rad", instrument.sigma_v));
  if (known(instrument.sigma_distance))
    settings.push_back(fmt::format("instrument.sigma_distance={:.15f} m + {:.9f} ppm", instrument.sigma_distance,
                                   1e6 * instrument.sigma_distance_ratio));
  const std::vector<std::string> bars = column_of(network.scale_bars, [](const ScaleBar& bar) {
    return fmt::format(R"({{from = {}, to = {}, length = "{} m", sigma = "{} m"}})", toml_text(bar.from),
                       toml_text(bar.to), bar.length, bar.sigma);
  });
  if (!bars.empty()) settings.push_back(fmt::format("scale_bar=[{}]", fmt::join(bars, ", ")));
  return settings;
}

}  // namespace

Table& Table::add(std::string name, Numbers values) {
  columns.push_back({std::move(name), std::move(values)});
  return *this;
}

Table& Table::add(std::string name, Texts values) {
  columns.push_back({std::move(name), std::move(values)});
  return *this;
}

Call::Call(const Options& options) : watcher_(options.progress) {
  for (const auto& [key, value] : options.settings) {
    overrides.push_back(fmt::format("{}={}", key, value));
    si_units_ = si_units_ && key != "units" && !key.starts_with("units.");
  }
  for (const auto& [key, table] : options.tables) overrides.push_back(key + "=" + hold(table, key, si_units_));
}

std::string Call::hold(const Table& table, const std::string& name, bool si_units) {
  std::string path = "<" + name + ">";
  MemoryFile file{.si_units = si_units};
  for (const Table::Column& column : table.columns) {
    const auto rows = std::visit([](const auto& values) { return count(values); }, column.values);
    if (!file.columns.empty() && rows != file.rows)
      throw InputError(path, 0,
                       fmt::format("the column {} has {}, and the first has {}", quote(column.name),
                                   counted(rows, "value"), file.rows));
    file.rows = rows;
    file.text += (file.columns.empty() ? "" : ",") + csv_cell(printable(column.name));
    file.columns.push_back(
        {column.name, std::get_if<Table::Numbers>(&column.values), std::get_if<Table::Texts>(&column.values)});
  }
  if (file.rows == 0) throw InputError(path, 0, "the table has no rows");
  file.text += '\n';
  files_.add(path, std::move(file));
  return path;
}

std::string Call::path_of(const Input& input, const std::string& name, std::vector<std::string>& own_overrides) {
  if (const auto* path = std::get_if<std::filesystem::path>(&input)) return path->string();
  if (const auto* table = std::get_if<Table>(&input)) return hold(*table, name, si_units_);
  if (const auto* points = std::get_if<PointSet>(&input))
    return hold(made_.emplace_back(table_of(*points)), name, true);
  if (const auto* toml = std::get_if<Toml>(&input)) {
    files_.add("<" + name + ">.toml", {toml->text});
    return "<" + name + ">.toml";
  }
  const auto& network = std::get<Network>(input);
  std::vector<std::string> settings = settings_of(network);
  if (!network.points.empty())
    settings.push_back("points=" + hold(made_.emplace_back(table_of(network.points)), "points of " + name, true));
  own_overrides.insert(own_overrides.begin(), settings.begin(), settings.end());
  return hold(made_.emplace_back(table_of(network.readings)), name, true);
}

void throw_as_error() {
  using Kind = Error::Kind;
  try {
    throw;
  } catch (const Error&) {
    throw;
  } catch (const Cancelled& error) {
    throw Error(error.what(), Kind::cancelled);
  } catch (const InputError& error) {
    throw Error(error.what(), Kind::bad_input, std::string(error.code()));
  } catch (const ValueError& error) {
    throw Error(error.what(), Kind::bad_input);
  } catch (const GeometryError& error) {
    throw Error(error.what(), Kind::no_result, std::string(error.code()));
  } catch (const std::runtime_error& error) {
    throw Error(error.what(), Kind::system);
  }
}

std::vector<Diagnostic> plain(const Diagnostics& warnings) {
  std::vector<Diagnostic> all;
  all.reserve(warnings.size());
  for (const sightline::Diagnostic& warning : warnings) all.push_back({warning.code, warning.message});
  return all;
}

Matrix plain(const Matrix3& matrix, Axes axes) {
  Matrix rows{};
  rows.fill({kNaN, kNaN, kNaN});
  for (const int axis : axis_list(axes)) rows[axis] = plain(restricted(matrix.row(axis), axes, kMissing));
  return rows;
}

std::vector<Displacement> displacements_of(const sightline::Comparison& comparison) {
  return column_of(comparison.points, [](const PointChange& point) {
    return Displacement{point.id,
                        plain(restricted(point.position, point.axes, kMissing)),
                        plain(restricted(point.displacement, point.axes, kMissing)),
                        plain(point.covariance, point.axes),
                        point.test.p_value,
                        point.moved,
                        point.stable};
  });
}

}  // namespace sightline::sdk
