#include "io/text/json_document.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <optional>

#include "core/errors.h"
#include "core/numbers.h"
#include "io/text/limits.h"

namespace sightline {
namespace {

using nlohmann::json;

/// The library's own filter takes time with the square of a list's length.
class Builder : public json::json_sax_t {
 public:
  Builder(json& document, std::string_view unwanted) : document_(document), unwanted_(unwanted) {}

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(json::number_integer_t value) override { return add(value); }
  bool number_unsigned(json::number_unsigned_t value) override { return add(value); }
  bool number_float(double value, const std::string& /*written*/) override { return add(value); }
  bool string(std::string& value) override { return add(value); }
  bool binary(json::binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return open(json::value_t::object); }
  bool start_array(std::size_t /*size*/) override { return open(json::value_t::array); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(std::string& name) override {
    if (count(open_) == 1) skipping_ = name == unwanted_;
    key_ = name;
    return true;
  }

  bool parse_error(std::size_t place, const std::string& /*token*/, const json::exception& /*error*/) override {
    damaged_at = place;
    return false;
  }

  std::optional<std::size_t> damaged_at;

 private:
  /// Where the next value goes.
  json& place() {
    if (open_.empty()) return document_;
    return open_.back()->is_array() ? open_.back()->emplace_back() : (*open_.back())[key_];
  }

  template <typename Value>
  bool add(const Value& value) {
    if (!skipping_) place() = value;
    return true;
  }

  bool open(json::value_t type) {
    open_.push_back(skipping_ ? nullptr : &(place() = json(type)));
    return count(open_) <= limits::kNesting;
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  json& document_;
  std::string_view unwanted_;
  std::vector<json*> open_;
  std::string key_;
  bool skipping_ = false;
};

[[noreturn]] void refuse_nesting(const std::string& path) {
  throw InputError(path, 0, fmt::format("lists or objects are nested more than {} deep", limits::kNesting));
}

}  // namespace

void require_shallow_json(const std::string& path, std::string_view text) {
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '\\') ++at;
    if (letter == '"') quoted = !quoted;
    if (quoted) continue;
    if (letter == ']' || letter == '}') --depth;
    if (letter == '[' || letter == '{') ++depth;
    if (depth > limits::kNesting) refuse_nesting(path);
  }
}

json parse_json(const std::string& path, const std::string& text, std::string_view unwanted) {
  json document;
  Builder builder(document, unwanted);
  if (json::sax_parse(text, &builder)) return document;
  if (!builder.damaged_at) refuse_nesting(path);
  const std::string_view read = std::string_view(text).substr(0, *builder.damaged_at);
  throw InputError(path, 1 + static_cast<int>(std::ranges::count(read, '\n')),
                   "not valid JSON; the file is cut short or damaged");
}

}  // namespace sightline
