#include "io/text/setting.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <filesystem>
#include <set>
#include <sstream>

#include "core/numbers.h"
#include "core/text.h"
#include "core/thousands.h"
#include "io/text/decimal_mark.h"
#include "io/text/memory_files.h"
#include "io/text/text_file.h"
#include "io/text/toml_text.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kCommandLine = "--set";
constexpr std::size_t kLongestKey = 250;

std::string joined(const std::string& path, std::string_view key) {
  return (path.empty() ? "" : path + ".") + std::string(key);
}

Setting convert(const toml::node& node, std::string_view key, const std::string& path, const std::string& file) {
  using enum Setting::Type;
  Setting setting{
      table, std::string(key), path, file, file == kCommandLine ? 0 : static_cast<int>(node.source().begin.line), "",
      {}};
  if (path.size() > kLongestKey)
    throw InputError(file, setting.line, fmt::format("the key {} is longer than {} letters", quote(path), kLongestKey));
  if (const toml::table* entries = node.as_table()) {
    std::set<std::string> keys;
    for (const auto& [name, member] : *entries) {
      const std::string small = lower(name.str());
      setting.members.push_back(convert(member, small, joined(path, small), file));
      if (!keys.insert(small).second) setting.members.back().fail("it is given twice, in different letter case");
    }
  } else if (const toml::array* elements = node.as_array()) {
    setting.type = list;
    for (const toml::node& element : *elements) setting.members.push_back(convert(element, key, path, file));
  } else if (node.is_number()) {
    setting.type = number;
    setting.written = node.is_integer() ? std::to_string(node.as_integer()->get())
                                        : fmt::format("{}", node.as_floating_point()->get());
  } else if (node.is_boolean()) {
    setting.type = flag;
    setting.written = node.as_boolean()->get() ? "true" : "false";
  } else if (node.is_string()) {
    setting.type = text;
    setting.written = node.as_string()->get();
  } else {
    std::ostringstream written;
    if (node.is_date()) written << node.as_date()->get();
    if (node.is_time()) written << node.as_time()->get();
    if (node.is_date_time()) written << node.as_date_time()->get();
    setting.type = text;
    setting.written = written.str();
  }
  return setting;
}

Setting& member_for(Setting& parent, std::string key) {
  const std::string file(kCommandLine);
  if (parent.type == Setting::Type::table && parent.path == "station" && parent.members.empty())
    parent.type = Setting::Type::list;
  if (parent.type == Setting::Type::list) {
    for (int i = 0; i < count(parent.members); ++i) {
      const Setting* id = parent.members[i].type == Setting::Type::table ? parent.members[i].find("id") : nullptr;
      if (id != nullptr ? id->written == key : std::to_string(i + 1) == key) return parent.members[i];
    }
    const Setting id{Setting::Type::text, "id", joined(parent.path, "id"), file, 0, key, {}};
    return parent.members.emplace_back(Setting{Setting::Type::table, parent.key, parent.path, file, 0, "", {id}});
  }
  if (parent.type != Setting::Type::table)
    throw InputError(file, 0, quote(parent.path) + " is a single value, and has no key " + quote(key));
  key = lower(key);
  const auto found = std::ranges::find(parent.members, key, &Setting::key);
  return found != parent.members.end() ? *found
                                       : parent.members.emplace_back(Setting{
                                             Setting::Type::table, key, joined(parent.path, key), file, 0, "", {}});
}

/// A Windows path as it is meant here. In TOML, the `\n` of `data\new.csv` has become a line end.
std::string with_slashes(std::string_view name) {
  std::string result;
  for (const char c : name) {
    const std::size_t escape = std::string_view("\b\t\n\f\r").find(c);
    result += escape != std::string_view::npos ? std::string{'/', "btnfr"[escape]} : std::string{c == '\\' ? '/' : c};
  }
  return result;
}

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return MemoryFiles::find(path.string()) != nullptr || fs::exists(without_sheet(path.string()), ignored);
}

std::string similar_file(const fs::path& path) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(path.parent_path() / ".", error); !error && entry != fs::directory_iterator();
       entry.increment(error))
    names.push_back(entry->path().filename().string());
  std::ranges::sort(names);
  return did_you_mean(path.filename().string(), names);
}

/// What the line of a TOML error most likely lacks.
std::string advice_on(std::string_view text, int line) {
  for (; line > 1; --line) text.remove_prefix(text.find('\n') + 1);
  text = text.substr(0, text.find_first_of("#\n"));
  const std::size_t equals = text.find('=');
  const bool bare = equals != std::string_view::npos && text.find_first_of("\"'") == std::string_view::npos &&
                    !trim(text.substr(equals + 1)).empty();
  return bare ? R"(; a name or a quantity stands in quotes, as in sigma = "2 um")" : "";
}

}  // namespace

void Setting::fail(const std::string& message) const {
  throw InputError(file, line, (path.empty() ? "" : printable(path) + ": ") + message);
}

const Setting* Setting::find(std::string_view name) const {
  if (type != Type::table) fail("a table of keys is expected here");
  const auto found = std::ranges::find(members, name, &Setting::key);
  return found == members.end() ? nullptr : &*found;
}

const Setting& Setting::require(std::string_view name) const {
  const Setting* member = find(name);
  if (member == nullptr) fail("the key " + quote(name) + " is missing");
  return *member;
}

void Setting::allow(const std::vector<std::string>& names) const {
  if (type != Type::table) fail("a table of keys is expected here");
  for (const Setting& member : members) {
    if (std::ranges::find(names, member.key) == names.end()) {
      throw InputError(member.file, member.line,
                       "unknown key " + quote(member.path) + expected_one_of(member.key, names));
    }
  }
}

std::vector<Setting> Setting::items() const {
  if (type == Type::list) return members;
  if (type != Type::text || file != kCommandLine) return {*this};
  std::vector<Setting> parts;
  for (const std::string& part : split(written, ',')) parts.push_back({type, key, path, file, line, part, {}});
  return parts;
}

std::vector<Setting> Setting::items_of(std::string_view name) const {
  const Setting* member = find(name);
  return member != nullptr ? member->items() : std::vector<Setting>();
}

std::string Setting::text() const {
  if (type == Type::list || type == Type::table) fail("a single value is expected here");
  return written;
}

std::vector<std::string> Setting::texts() const {
  std::vector<std::string> result;
  for (const Setting& item : items()) result.push_back(item.text());
  return result;
}

int Setting::choice(const std::vector<std::string>& options) const {
  const auto found = std::ranges::find(options, lower(text()));
  if (found == options.end()) fail("unknown value " + quote(written) + expected_one_of(written, options));
  return static_cast<int>(found - options.begin());
}

bool Setting::flag() const { return choice({"false", "true"}) == 1; }

double Setting::number() const {
  return parse([](const std::string& number) { return parse_number(with_decimal_point(number)); });
}

double Setting::probability() const {
  const double value = number();
  if (value < 1e-12 || value > 1 - 1e-12)
    fail(quote(written) + " is no probability; it lies between 0 and 1, such as 0.05");
  return value;
}

int Setting::integer(int least, int most) const {
  const double value = number();
  if (value < least || value > most || value != std::floor(value))
    fail(fmt::format("{} is not a whole number from {} to {}", quote(written), least, most));
  return static_cast<int>(value);
}

double Setting::quantity(Dimension dimension) const {
  const double value = parse([&](const std::string& quantity) { return parse_quantity(quantity, dimension); });
  if (std::abs(value) > 1e9) fail(quote(written) + " is too large");
  return value;
}

double Setting::positive(Dimension dimension) const {
  const double value = quantity(dimension);
  if (value < 1e-12) fail(quote(written) + " must be positive");
  return value;
}

Unit Setting::unit(Dimension dimension) const {
  return parse([&](const std::string& name) { return parse_unit(name, dimension); });
}

double Setting::temperature() const {
  if (stands_for_number(text())) return number();
  const Unit celsius = parse_unit("degC", Dimension::temperature);
  const double value = parse([&](const std::string& quantity) { return parse_temperature(quantity, celsius); });
  if (std::abs(value) > 1e9) fail(quote(written) + " is too large");
  return value;
}

std::string Setting::named_path() const {
  const fs::path folder = fs::path(file).parent_path();
  const std::string name = text();
  for (const std::string& spelling : {name, decomposed(name), with_slashes(name), decomposed(with_slashes(name))}) {
    if (is_there(folder / spelling)) return (folder / spelling).string();
  }
  return (folder / with_slashes(name)).string();
}

std::string Setting::named_file() const {
  std::string name = named_path();
  if (!is_there(name))
    fail("there is no file " + quote(name) + "; names are relative to the settings file" + similar_file(name));
  return name;
}

Setting read_settings(const std::string& path, const std::vector<std::string>& overrides) {
  const auto read_as = [&](const std::string& encoding) {
    Decoding decoding{.encoding = encoding};
    Setting settings = parse_settings(path, read_text(path, decoding, Content::settings));
    for (const std::string& assignment : overrides) override_setting(settings, assignment);
    settings.warnings = std::move(decoding.warnings);
    return settings;
  };
  std::string encoding;
  for (const std::string& assignment : overrides) {
    if (assignment.starts_with("encoding=")) encoding = trim(assignment.substr(assignment.find('=') + 1));
  }
  std::erase_if(encoding, [](char c) { return c == '"' || c == '\''; });
  Setting settings = read_as(encoding);
  const Setting* own = settings.find("encoding");
  if (own != nullptr && !settings.warnings.empty()) return read_as(own->text());
  return settings;
}

Setting parse_settings(const std::string& path, const std::string& text) {
  try {
    return convert(toml::parse(plain_toml(path, text)), "", "", path);
  } catch (const toml::parse_error& error) {
    const int line = static_cast<int>(error.source().begin.line);
    throw InputError(path, line, "not valid TOML: " + printable(error.description()) + advice_on(text, line));
  }
}

void override_setting(Setting& root, const std::string& assignment) {
  const std::string file(kCommandLine);
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    throw InputError(file, 0, quote(assignment) + " has no value; write table.key=value");
  if (equals > kLongestKey) throw InputError(file, 0, "the key of " + quote(assignment) + " is too long");
  Setting* target = &root;
  for (const std::string& key : split(assignment.substr(0, equals), '.')) target = &member_for(*target, key);
  const std::string value(trim(assignment.substr(equals + 1)));
  Setting parsed{Setting::Type::text, target->key, target->path, file, 0, value, {}};
  if (value.starts_with('[') || value.starts_with('{') || value.starts_with('"') || value.starts_with('\'')) {
    try {
      parsed =
          convert(*toml::parse(plain_toml(file, "value = " + value)).get("value"), target->key, target->path, file);
    } catch (const toml::parse_error& error) {
      parsed.fail("not valid TOML: " + printable(error.description()));
    }
  }
  *target = std::move(parsed);
}

Setting text_setting(const Setting& place, const std::string& key, const std::string& value) {
  return {Setting::Type::text, key, key, place.file, place.line, value, {}};
}

void put(Setting& table, Setting member) {
  std::erase_if(table.members, [&](const Setting& other) { return other.key == member.key; });
  table.members.push_back(std::move(member));
}

void add_defaults(Setting& table, const Setting& defaults) {
  for (const Setting& member : defaults.members) {
    if (table.find(member.key) == nullptr) table.members.push_back(member);
  }
}

Setting settings_of_overrides(const std::vector<std::string>& overrides) {
  Setting root{.file = "--set"};
  for (const std::string& assignment : overrides) override_setting(root, assignment);
  return root;
}

}  // namespace sightline
