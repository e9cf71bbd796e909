#include "pipeline/inspection/earlier_parts.h"

#include <fmt/format.h>

#include <filesystem>
#include <map>

#include "core/errors.h"
#include "fitting/risk.h"
#include "io/saved/saved_json.h"
#include "io/text/file_bytes.h"

namespace sightline {
namespace {

/// By number, type and features: the middle of its interval, less any bonus, and its standard uncertainty.
using EarlierPart = std::map<std::string, std::pair<double, double>>;

std::string characteristic_key(const std::string& id, std::string_view type, const std::vector<std::string>& features) {
  return fmt::format("{}\n{}\n{}", id, type, fmt::join(features, "\n"));
}

/// A folder stands for the `result.json` in it and in its subfolders, oldest first.
std::vector<std::string> result_files(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (!fs::exists(path, ignored)) throw InputError(path, 0, "there is no such result or folder");
  if (!fs::is_directory(path, ignored)) return {path};
  std::vector<std::string> files;
  for (const fs::directory_entry& entry :
       fs::recursive_directory_iterator(path, fs::directory_options::skip_permission_denied)) {
    std::string beginning;
    if (entry.path().filename() == "result.json") beginning = leading_bytes(entry.path().string(), 100);
    if (beginning.find("sightline.inspect/") != std::string::npos) files.push_back(entry.path().string());
  }
  std::ranges::sort(files, {},
                    [&](const std::string& file) { return std::pair(fs::last_write_time(file, ignored), file); });
  return files;
}

EarlierPart earlier_part_in(const nlohmann::json& result) {
  EarlierPart part;
  const double confidence = result.at("confidence");
  saved_json::require(confidence > 0 && confidence < 1, "its confidence is no probability");
  for (const nlohmann::json& own : result.at("characteristics")) {
    const Vector interval = saved_json::vector_in(own.at("interval"), 2, true);
    if (!interval.allFinite()) continue;
    const double bonus = own.contains("bonus") ? own.at("bonus").get<double>() : 0;
    part[characteristic_key(own.at("id"), own.at("type").get<std::string>(), own.at("features"))] = {
        interval.mean() - bonus, (interval[1] - interval[0]) / (2 * coverage_factor(confidence, 0))};
  }
  return part;
}

}  // namespace

void learn_processes(PlanFile& file) {
  if (file.earlier_results.empty()) return;
  // By serial number, or else by file.
  std::map<std::string, EarlierPart> parts;
  for (const std::string& named : file.earlier_results) {
    for (const std::string& path : result_files(named)) {
      const bool read = saved_json::read_document(path, "inspect", [&](const nlohmann::json& result) {
        const std::string serial = result.at("part").value("serial", "");
        parts[serial.empty() ? "file " + std::filesystem::canonical(path).string() : "serial " + serial] =
            earlier_part_in(result);
      });
      if (!read) throw InputError(path, 0, "this is no result.json of inspect");
    }
  }
  for (const auto& [label, text] : file.details) {
    if (label == "Serial") parts.erase("serial " + text);
  }
  std::vector<std::string> lacking;
  for (Characteristic& own : file.plan.characteristics) {
    if (own.process.given() || !own.toleranced()) continue;
    std::vector<double> results;
    std::vector<double> spreads;
    for (const auto& [name, part] : parts) {
      const auto found = part.find(characteristic_key(own.id, name_of(own.type), own.features));
      if (found == part.end()) continue;
      results.push_back(found->second.first);
      spreads.push_back(found->second.second);
    }
    own.process = process_of(results, spreads);
    if (!own.process.given()) lacking.push_back(own.id);
  }
  if (!lacking.empty())
    file.warnings.add("too_few_parts",
                      fmt::format("a process needs the results of 5 earlier parts. Of the {} found, fewer have no. {}",
                                  parts.size(), list_names(lacking)));
}

}  // namespace sightline
