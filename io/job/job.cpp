#include "io/job/job.h"

#include <fmt/format.h>

#include <filesystem>

#include "core/geoid_grid.h"
#include "core/lists.h"
#include "core/text.h"
#include "io/file_kind.h"
#include "io/gama/gama_file.h"
#include "io/job/accessories.h"
#include "io/job/bodies.h"
#include "io/job/columns.h"
#include "io/job/field_observations.h"
#include "io/job/misspellings.h"
#include "io/job/observation_table.h"
#include "io/job/options.h"
#include "io/job/point_covariance.h"
#include "io/job/point_table.h"
#include "io/job/requests.h"
#include "io/job/scale_bars.h"
#include "io/job/station_frames.h"
#include "io/text/matrix_file.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSightingsExpected = "a field file or a table such as station,target,hz,v,sd is expected";

Setting overridden(Setting settings, const std::vector<std::string>& overrides, Decoding& decoding) {
  for (const std::string& assignment : overrides) override_setting(settings, assignment);
  settings.allow(job_keys());
  decoding.configure(settings);
  return settings;
}

}  // namespace

class JobReader {
 public:
  JobReader(const Setting& settings, Decoding decoding, bool with_sigmas)
      : settings_(settings),
        decoding_(std::move(decoding)),
        stations_(settings, with_sigmas),
        units_(read_units(settings)) {
    decoding_.warnings.prepend(settings.warnings);
    declare_accessories(settings, builder_);
  }

  void read_bare_table(const std::string& path, std::string text) {
    Table table(path, std::move(text), names::vocabulary(), decoding_, "observations");
    read_tables(&table);
  }

  void read_gama(const std::string& path, const std::string& text) {
    for (const char* key : {"points", "observations", "correlated"}) {
      if (const Setting* idle = settings_.find(key))
        idle->fail("a .gkf file holds all of its points and observations itself");
    }
    if (read_gama_file(path, text, builder_, job_.options, decoding_.warnings) && !units_.angle_stated)
      units_.angle = parse_unit("dms", Dimension::angle);
  }

  /// The files that the settings name, and the table or field file that was given on the command line, if any.
  void read_tables(Table* bare, const FieldFile* recording = nullptr) {
    const bool bare_points = bare != nullptr && !bare->has(names::kStation) && !bare->has(names::kValue) &&
                             std::ranges::any_of(names::kCoordinate, [&](ColumnNames axis) { return bare->has(axis); });
    const bool recorded_points = recording != nullptr && recording->sightings.empty();
    const bool observed = (recording != nullptr && !recorded_points) || (bare != nullptr && !bare_points) ||
                          settings_.find("observations") != nullptr || settings_.find("correlated") != nullptr;
    if (bare_points) read_points(*bare, observed);
    if (recorded_points) add_recorded_points(*recording);
    read_named_points(observed);
    if (bare != nullptr && !bare_points)
      read_observation_table(*bare, units_, stations_, false, builder_, decoding_, assumed_);
    if (recording != nullptr && !recorded_points) add_recording(*recording);
    read_named_observations();
    if (builder_.network.points.empty())
      settings_.fail(R"(there are no points and no observations; a job begins with observations = ["sightings.csv"])");
    report_assumptions(bare != nullptr);
    report_misspellings(builder_.network, decoding_.warnings);
  }

  /// The files that the settings name, for a job whose sightings are yet to come.
  void prepare() {
    read_named_points(true);
    // A known point that was not sighted is no loss.
    for (Point& point : builder_.network.points) point.wanted = 0;
    read_named_observations();
    for (const char* key : {"scale_bar", "distance"}) {
      for (const Setting& bar : settings_.items_of(key)) add_marks(bar, file_index(bar.file), builder_);
    }
  }

  /// Also with no sighting from some stations.
  void add_stored(std::span<const Sighting> sightings, const std::string& source) {
    for (const Sighting& sighting : sightings) {
      if (sighting.setup > 1) stations_.add_place(sighting.place(), sighting.station);
    }
    add_sightings(sightings, file_index(source), ObservationDefaults(stations_, builder_, assumed_), builder_);
    stations_.apply(builder_);
    report_assumptions(false);
    all_stations_measure_ = false;
  }

  Network take_network() { return std::move(builder_.network); }

  Job finish() {
    for (const char* key : {"scale_bar", "distance"}) {
      for (const Setting& bar : settings_.items_of(key)) {
        try {
          read_scale_bar(bar, file_index(bar.file), builder_);
        } catch (const ValueError& error) {
          bar.fail(error.what());
        }
      }
    }
    stations_.apply(builder_);
    if (all_stations_measure_) stations_.require_used(builder_);
    add_station_frames(stations_, builder_, decoding_.warnings);
    fit_accessories(settings_, builder_, decoding_.warnings);
    for (const Setting& body : settings_.items_of("body")) read_body(body, units_.length, builder_, decoding_);
    for (const Setting& bar : settings_.items_of("hidden_point_bar")) read_hidden_point_bar(bar, builder_);
    read_options(settings_, job_.options);
    if (job_.options.earth.geoid) builder_.network.files.push_back(job_.options.earth.geoid->file());
    if (const Setting* derived = settings_.find("derived")) job_.requests = read_requests(*derived, builder_);
    if (const Setting* covariance = settings_.find("covariance")) read_covariance(*covariance);
    job_.network = std::move(builder_.network);
    job_.angle_unit = units_.angle_stated ? units_.angle : recorded_angle_unit_.value_or(units_.angle);
    job_.length_unit = recorded_length_unit_.value_or(units_.length);
    job_.warnings = std::move(decoding_.warnings);
    return std::move(job_);
  }

  int file_index(const std::string& path) { return builder_.file_index(path); }

 private:
  /// The path of a file that has not been read yet.
  std::string new_file(const Setting& name) const {
    std::string path = name.named_file();
    std::error_code ignored;
    if (std::ranges::any_of(builder_.network.files, [&](const std::string& other) {
          return path == other || fs::equivalent(path, other, ignored);
        })) {
      name.fail(quote(name.text()) + " is named twice, and would count twice");
    }
    return path;
  }

  std::unique_ptr<Table> open(const Setting& name, std::string_view purpose) {
    const std::string path = new_file(name);
    return std::make_unique<Table>(path, read_text(path, decoding_), names::vocabulary(), decoding_, purpose);
  }

  void read_points(Table& table, bool observed) {
    read_point_table(table, units_.length, observed, builder_, decoding_);
    points_name_other_unit_ = points_name_other_unit_ || table.names_other_unit(units_.length);
  }

  void read_named_points(bool observed) {
    const Setting* name = settings_.find("points");
    if (name == nullptr) return;
    const std::string path = new_file(*name);
    std::string text = read_text(path, decoding_);
    if (recognise_file(path, text, {FileKind::table, FileKind::field_file}, "a table such as id,x,y,z is expected") ==
        FileKind::field_file)
      return add_recorded_points(read_field_file(path, text, stated_length_unit(settings_)));
    Table table(path, std::move(text), names::vocabulary(), decoding_, "points");
    read_points(table, observed);
  }

  void add_recorded_points(const FieldFile& recording) {
    add_field_points(recording, builder_, decoding_.warnings);
    if (!stated_length_unit(settings_)) recorded_length_unit_ = recording.length_unit;
  }

  void read_named_observations() {
    for (const Setting& file : settings_.items_of("observations")) read_observations(file);
    for (const Setting& group : settings_.items_of("correlated")) read_correlated(group);
  }

  void add_recording(const FieldFile& recording) {
    add_field_observations(recording, ObservationDefaults(stations_, builder_, assumed_), builder_, decoding_);
    const Setting* start = settings_.find("starting_values");
    if (start != nullptr && start->choice({"computed", "file"}) == 1)
      take_starting_values(recording, builder_, decoding_.warnings);
    if (!recorded_angle_unit_) recorded_angle_unit_ = recording.angle_unit;
  }

  void read_observations(const Setting& name) {
    const std::string path = new_file(name);
    std::string text = read_text(path, decoding_);
    if (recognise_file(path, text, {FileKind::table, FileKind::field_file}, kSightingsExpected) ==
        FileKind::field_file) {
      add_recording(read_field_file(path, text, stated_length_unit(settings_)));
      return;
    }
    Table table(path, std::move(text), names::vocabulary(), decoding_, "observations");
    read_observation_table(table, units_, stations_, false, builder_, decoding_, assumed_);
  }

  void read_correlated(const Setting& group) {
    group.allow({"observations", "covariance", "length", "angle"});
    Unit length = units_.length;
    Unit angle = sigma_unit_of(units_.angle);
    group.read("length", length, &Setting::unit, Dimension::length);
    group.read("angle", angle, &Setting::unit, Dimension::angle);
    const std::vector<Observation>& all = builder_.network.observations;
    const int first = count(all);
    const std::unique_ptr<Table> table = open(group.require("observations"), "observations");
    read_observation_table(*table, units_, stations_, true, builder_, decoding_, assumed_);
    std::vector<int> members = indices(count(all) - first);
    for (int& member : members) member += first;
    const std::string path = group.require("covariance").named_file();
    const std::vector<double> matrix = read_covariance_matrix(
        path, count(members), "the observations of " + group.require("observations").text(), decoding_);
    builder_.add_file(path);
    if (table->names_other_unit(units_.length)) report_matrix_unit(group, "length", length, path);
    if (table->names_other_unit(units_.angle)) report_matrix_unit(group, "angle", angle, path);
    const auto unit_of = [&](int i) { return traits(all[first + i].kind).angular ? angle.factor : length.factor; };
    try {
      builder_.correlate(members, count(members),
                         [&](int i, int j) { return matrix[i * members.size() + j] * unit_of(i) * unit_of(j); });
    } catch (const ValueError& error) {
      throw InputError(path, 0, error.what());
    }
  }

  void read_covariance(const Setting& table) {
    if (!builder_.network.observations.empty())
      table.fail("this is the covariance of a table of points; that of observations goes under [[correlated]]");
    int size = 0;
    for (const Point& point : builder_.network.points) size += count(axis_list(point.given_axes()));
    job_.covariance = read_point_covariance(table, size, units_.length, decoding_, builder_.network.files);
    if (points_name_other_unit_) report_matrix_unit(table, "length", units_.length, builder_.network.files.back());
  }

  /// For a matrix whose table has a header with another unit than the job's.
  void report_matrix_unit(const Setting& matrix, std::string_view key, const Unit& unit, const std::string& path) {
    if (matrix.find(key) != nullptr) return;
    decoding_.warnings.add(
        "units_assumed",
        fmt::format("{}: read in {} squared, although its table names another unit; say which with {}.{}", path,
                    unit.name, matrix.path, key));
  }

  void report_assumptions(bool bare) {
    if (const Source& angle = assumed_.unitless_angle; angle.file != kNone && !assumed_.gon_proven) {
      const std::string& file = builder_.network.files[angle.file];
      if (bare)
        throw InputError(file, angle.line,
                         "the angles may be gon or degrees; say which with --angle-unit, or in the header as hz[gon]");
      decoding_.warnings.add("units_assumed",
                             file + ": the job names no angle unit, so gon is assumed; set it under [units]");
    }
    if (!assumed_.sigmas.empty()) {
      decoding_.warnings.add(
          "sigmas_assumed",
          "the input gives no sigmas, so these are assumed: " +
              list_names({assumed_.sigmas.begin(), assumed_.sigmas.end()}) +
              ". Every uncertainty rests on them; set your instrument's under [instrument] or with --set");
    }
  }

  const Setting& settings_;
  Decoding decoding_;
  Stations stations_;
  TableUnits units_;
  std::optional<Unit> recorded_angle_unit_;
  std::optional<Unit> recorded_length_unit_;
  NetworkBuilder builder_;
  Assumptions assumed_;
  bool all_stations_measure_ = true;
  bool points_name_other_unit_ = false;
  Job job_;
};

const std::vector<std::string>& job_keys() {
  static const std::vector<std::string> keys =
      decoding_keys({"observations", "points", "units", "instrument", "station", "scale_bar", "distance", "correlated",
                     "covariance", "adjustment", "tests", "earth", "derived", "starting_values", "body",
                     "hidden_point_bar", "reflector", "adapter"});
  return keys;
}

Job read_job(const std::string& path, const std::vector<std::string>& overrides) {
  Decoding decoding;
  const bool is_job = is_job_path(path);
  const Setting settings = is_job ? overridden(read_settings(path, overrides), {}, decoding)
                                  : overridden({.file = path}, overrides, decoding);
  std::string text = is_job ? "" : read_text(path, decoding);
  const FileKind kind = recognise_file(
      path, text, {FileKind::job, FileKind::gama, FileKind::field_file, FileKind::table}, kSightingsExpected);
  const bool is_gama = kind == FileKind::gama;

  JobReader reader(settings, decoding, !is_gama);
  if (is_gama) {
    reader.read_gama(path, text);
  } else if (is_job) {
    reader.file_index(path);
    reader.read_tables(nullptr);
  } else if (kind == FileKind::field_file) {
    const FieldFile recording = read_field_file(path, text, stated_length_unit(settings));
    reader.read_tables(nullptr, &recording);
  } else {
    reader.read_bare_table(path, std::move(text));
  }
  return reader.finish();
}

struct OpenJob::Parts {
  Parts(Setting given, Decoding& decoding)
      : settings(overridden(std::move(given), {}, decoding)), reader(settings, decoding, true) {}

  Setting settings;
  JobReader reader;
};

OpenJob::OpenJob(Setting settings) {
  Decoding decoding;
  const auto parts = std::make_shared<Parts>(std::move(settings), decoding);
  parts->reader.file_index(parts->settings.file);
  parts->reader.prepare();
  parts_ = parts;
}

Job OpenJob::with(std::span<const Sighting> sightings, const std::string& source) const {
  JobReader reader = parts_->reader;
  reader.add_stored(sightings, source);
  return reader.finish();
}

Network OpenJob::network_of(std::span<const Sighting> sightings, const std::string& source) const {
  JobReader reader(parts_->settings, {}, true);
  reader.add_stored(sightings, source);
  return reader.take_network();
}

FieldFile read_recording(const std::string& path, const std::vector<std::string>& overrides) {
  Decoding decoding;
  const Setting settings = overridden({.file = path}, overrides, decoding);
  const std::string text = read_text(path, decoding);
  recognise_file(path, text, {FileKind::field_file}, "expected one of " + list_names(field_format_names()));
  FieldFile file = read_field_file(path, text, stated_length_unit(settings));
  file.warnings.prepend(decoding.warnings);
  return file;
}

}  // namespace sightline
