#include <fmt/format.h>

#include "acquisition/emulator/responder.h"
#include "core/errors.h"
#include "core/records/gsi_block.h"
#include "core/text.h"

namespace sightline {
namespace {

constexpr const char* kDone = "?\r\n";
constexpr const char* kNotUnderstood = "@W127\r\n";

class GsiResponder : public Responder {
 public:
  explicit GsiResponder(Telescope& telescope) : Responder(telescope) {
    settings_[137] = telescope.description().wide ? 1 : 0;
  }

  bool is_reading(const std::string& request) const override {
    return request.starts_with("GET/") && request.find("WI21") != std::string::npos;
  }

  Answer answer(const std::string& request) override {
    const std::vector<std::string> parts = split(request, '/');
    const auto number = [&](int index) {
      return static_cast<int>(
          std::clamp(index < count(parts) ? to_number(parts[index]).value_or(kNone) : kNone, -1.0, 9999.0));
    };
    if (request == "a" || request == "b" || request == "c" || parts[0] == "BEEP") return {kDone};
    if (parts[0] == "GET" && count(parts) > 2 && (parts[1] == "I" || parts[1] == "M")) {
      std::vector<int> words;
      for (int i = 2; i < count(parts); ++i)
        words.push_back(parts[i].size() == 4 ? static_cast<int>(to_number(parts[i].substr(2)).value_or(0)) : 0);
      return block(words, parts[1] == "M");
    }
    if (parts[0] == "PUT" && count(parts) == 2) return {put(parts[1]) ? kDone : kNotUnderstood};
    if (!settings_.contains(number(1))) return {kNotUnderstood};
    if (parts[0] == "CONF") return {fmt::format("{:04}/{:04}\r\n", number(1), settings_[number(1)])};
    // It measures in gon and metres, clockwise, and in nothing else.
    const bool fixed = number(1) == 40 || number(1) == 41 || number(1) == 171;
    if (parts[0] != "SET" || number(2) < 0 || (fixed && number(2) != 0)) return {kNotUnderstood};
    settings_[number(1)] = number(2);
    recording = settings_[76] == 1;
    return {kDone};
  }

  std::string excuse(const std::string& /*request*/, Fault::Kind kind) override {
    if (kind == Fault::Kind::empty_reply) return line(word("21.322", "-----") + word("22.322", "-----"));
    return kind == Fault::Kind::busy ? "@W100\r\n" : "";
  }

  Answer record() override {
    if (!telescope_.description().sights.empty()) point_ = telescope_.target();
    return telescope_.description().distance ? block({11, 21, 22, 31, 51}, true) : block({11, 21, 22}, false);
  }

 private:
  int width() const { return settings_.at(137) == 1 ? 16 : 8; }
  std::string line(const std::string& words) const { return (width() == 16 ? "*" : "") + words + "\r\n"; }
  std::string word(std::string_view head, const std::string& data, bool negative = false) const {
    return fmt::format("{}{}{:0>{}} ", head, negative ? '-' : '+', data.substr(0, width()), width());
  }
  std::string word(std::string_view head, double value) const {
    return word(head, std::to_string(std::llround(std::abs(value))), value < 0);
  }

  bool put(const std::string& text) {
    try {
      const GsiBlock given(text);
      if (given.has(21) && known(given.angle(21))) telescope_.set_circle(given.angle(21));
      if (given.has(58) && known(given.length(58, 1))) telescope_.applied_constant = given.length(58, kFoot);
      if (!given.has(11)) return true;
      point_ = given.text(11);
      const bool aimed =
          telescope_.description().sights.empty() ? telescope_.sight({point_}) : telescope_.has_sight_left();
      cued = aimed && recording && !known(telescope_.description().pace);
      return true;
    } catch (const ValueError&) {
      return false;
    }
  }

  Answer block(const std::vector<int>& indices, bool measure) {
    const SceneInstrument& self = telescope_.description();
    const bool with_distance = std::ranges::find(indices, 31) != indices.end();
    if (with_distance && !self.distance) return {kNotUnderstood};
    if (with_distance && measure) {
      distance_ = telescope_.distance();
      if (!known(distance_)) return {"@E139\r\n", self.measure_time};
    }
    const auto [hz, v] = telescope_.angles();
    const double ppm = std::round(telescope_.applied_scale * 1e6);
    const double millimetres = std::round(telescope_.applied_constant * 1e3);
    const std::map<int, std::string> words{
        {11, word(fmt::format("11{:04}", ++blocks_ % 10000), point_)},
        {12, word("12....", std::to_string(self.serial))},
        {13, word("13....", self.model)},
        {21, word("21.322", hz / kGon * 1e5)},
        {22, word("22.322", v / kGon * 1e5)},
        {31, !known(distance_) ? word("31..06", "-----")
             : width() == 16   ? word("31..08", distance_ * 1e5)
                               : word("31..06", distance_ * 1e4)},
        {51, word("51....", fmt::format("{:.0f}{:+04.0f}", std::abs(ppm), millimetres), ppm < 0)},
        {58, word("58..16", telescope_.applied_constant * 1e4)},
        {59, word("59..16", telescope_.applied_scale * 1e10)}};
    std::string text;
    for (const int index : indices) {
      if (!words.contains(index)) return {kNotUnderstood};
      text += words.at(index);
    }
    return {line(text), measure ? self.measure_time : 0, true};
  }

  std::map<int, int> settings_{{40, 0}, {41, 0}, {73, 1}, {75, 0}, {76, 0}, {137, 1}, {161, 0}, {171, 0}};
  std::string point_ = "1";
  /// The last one, which GET/I gives again.
  double distance_ = kMissing;
  int blocks_ = 0;
};

}  // namespace

std::unique_ptr<Responder> gsi_responder(Telescope& telescope) { return std::make_unique<GsiResponder>(telescope); }

}  // namespace sightline
