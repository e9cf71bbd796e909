// The settings that say how files are read.

#include <fmt/format.h>

#include <array>

#include "core/text.h"
#include "io/text/setting.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

/// A list, or one text with commas.
std::vector<std::string> column_names(const Setting& setting) {
  std::vector<std::string> names = setting.type == Setting::Type::list ? setting.texts() : split(setting.text(), ',');
  if (names.size() < 2) setting.fail("name each column in turn, such as id,x,y,z; '-' stands for one that is not read");
  return names;
}

}  // namespace

void Decoding::configure(const Setting& settings) {
  settings.read("encoding", encoding, &Setting::text);
  settings.read("sheet", sheet, &Setting::text);
  if (const Setting* mark = settings.find("decimal")) decimal_mark = ".,"[mark->choice({"point", "comma"})];
  if (const Setting* order = settings.find("date_order"))
    date_orders = std::array{kDayFirst, kMonthFirst, kYearFirst}[order->choice({"dmy", "mdy", "ymd"})];
  const Setting* names = settings.find("columns");
  if (names == nullptr) return;
  if (names->type != Setting::Type::table) {
    columns[""] = column_names(*names);
    return;
  }
  names->allow({"observations", "points", "nominals", "aims"});
  for (const Setting& member : names->members) columns[member.key] = column_names(member);
}

std::vector<std::string> Decoding::columns_for(std::string_view purpose) const {
  const auto found = columns.find(columns.contains(purpose) ? purpose : "");
  return found == columns.end() ? std::vector<std::string>() : found->second;
}

std::vector<std::string> decoding_keys(std::vector<std::string> others) {
  others.insert(others.end(), {"encoding", "sheet", "columns", "decimal", "date_order"});
  return others;
}

std::vector<std::string> decoding_overrides(const Setting& settings, std::string_view purpose) {
  std::vector<std::string> overrides;
  for (const std::string& key : decoding_keys()) {
    const Setting* setting = settings.find(key);
    if (setting != nullptr && key != "columns") overrides.push_back(key + "=" + setting->text());
  }
  Decoding decoding;
  decoding.configure(settings);
  if (const std::vector<std::string> names = decoding.columns_for(purpose); !names.empty())
    overrides.push_back(fmt::format("columns={}", fmt::join(names, ",")));
  return overrides;
}

}  // namespace sightline
