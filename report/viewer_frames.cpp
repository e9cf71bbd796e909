#include "report/viewer_frames.h"

#include <fmt/format.h>

#include <filesystem>

#include "core/text.h"
#include "core/time.h"
#include "io/store/results.h"
#include "io/text/json_document.h"
#include "io/text/text_file.h"
#include "pipeline/survey/stored_input.h"
#include "report/adjustment/adjustment_output.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

/// The viewer holds all its frames in memory.
constexpr int kMostFrames = 200;

void write_change(JsonWriter& json, const StoredDisplacement& point) {
  json.field("id", point.point);
  write_vector(json.key("position"), point.position, point.axes);
  write_vector(json.key("displacement"), point.displacement, point.axes);
  write_matrix(json.key("covariance"), point.covariance, point.axes);
  json.field("moved", point.moved);
  json.field("reference", point.reference);
}

/// What the service found. False if it compared none of these epochs.
bool write_monitored(const Store& store, const EpochRange& range, Output& out, Diagnostics& warnings) {
  const Results results(store.database());
  std::vector<EpochVerdict> verdicts;
  results.each_verdict(Results::kLive, range, [&](const EpochVerdict& verdict) {
    if (verdict.failure.empty() && verdict.reference != verdict.epoch) verdicts.push_back(verdict);
  });
  if (verdicts.empty()) return false;
  if (count(verdicts) > kMostFrames) {
    verdicts.erase(verdicts.begin(), verdicts.end() - kMostFrames);
    warnings.add("epochs_left_out",
                 fmt::format("the last {} epochs are shown; name an earlier one as STORE#N", kMostFrames));
  }
  const char* before = R"({"frames":[)";
  for (const EpochVerdict& verdict : verdicts) {
    out << std::exchange(before, ",") << R"({"details":)" << results.details(verdict) << ',';
    out << json_object([&](JsonWriter& json) {
             json.field("schema", "sightline.epoch/1");
             json.field("title",
                        fmt::format("{}, epoch {}, {}", store.path(), verdict.epoch, format_time(verdict.time)));
             json.key("points").objects(results.displacements(verdict),
                                        [&](const StoredDisplacement& point) { write_change(json, point); });
           }).substr(1);
  }
  out << "]}";
  return true;
}

}  // namespace

void write_frames(const std::string& input, const std::vector<std::string>& overrides, Output& out,
                  Diagnostics& warnings) {
  std::error_code ignored;
  const bool folder = std::filesystem::is_directory(input, ignored);
  if (folder || lower(input).ends_with(".json")) {
    Decoding decoding;
    const std::string path = folder ? (std::filesystem::path(input) / "result.json").string() : input;
    const std::string text = read_text(path, decoding);
    require_shallow_json(path, text);
    out << text;
    return;
  }
  if (const std::optional<StoreReference> stored = find_store(input, overrides)) {
    const EpochRange range = stored->epoch == 0 ? EpochRange() : EpochRange{stored->epoch, stored->epoch};
    if (write_monitored(Store(stored->store, Store::Access::read), range, out, warnings)) return;
  }
  const Adjustment adjustment = adjust_job(read_survey(input, overrides));
  warnings = adjustment.solution.warnings;
  present(adjustment).json(out);
}

}  // namespace sightline
