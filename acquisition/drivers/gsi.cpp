// Leica GSI Online: polled, or listening for the record key.

#include <fmt/format.h>

#include <utility>

#include "acquisition/drivers/driver.h"
#include "core/errors.h"
#include "core/records/gsi_block.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

constexpr std::string_view kNotUnderstood = "@W127";

DeviceError error_of(std::string_view line) {
  const auto with = [&](Trouble trouble, std::string_view words) {
    return DeviceError(trouble, fmt::format("{} (GSI {})", words, printable(line)));
  };
  const std::string_view code = line.substr(2);
  if (code == "100") return with(Trouble::busy, "the instrument is busy; check that it shows its measuring screen");
  if (code == "127" || code == "114")
    return with(Trouble::unsupported, "the instrument does not know the request; set another with 'request'");
  if (code == "139" || code == "155")
    return with(Trouble::no_target, "no target gave a distance; check the aim, the line of sight and the target type");
  if (code == "158") return with(Trouble::failed, "a sensor correction failed; check the levelling");
  if (code == "112") return with(Trouble::alarm, "the battery is low; change it");
  return with(Trouble::failed, "the instrument reports an error; look it up in its manual");
}

/// The line from its first word on, since noise may stand before it; empty if it has none.
std::string_view block_in(std::string_view line) {
  for (; !line.empty(); line.remove_prefix(1)) {
    if (GsiBlock::begins(line)) break;
  }
  return line;
}

bool is_error(std::string_view line) { return line.size() == 5 && (line.starts_with("@W") || line.starts_with("@E")); }

/// An answer to CONF, such as `0137/0001`.
bool is_setting(std::string_view line) {
  return line.size() == 9 && line[4] == '/' && line.find_first_not_of("0123456789/") == std::string_view::npos;
}

class Gsi : public Driver {
 public:
  using Driver::Driver;

  Identity connect() override {
    Identity identity{.can = {.poll = true, .record_key = true, .distance = true}};
    // An older theodolite answers nothing but the request for a reading, or only sends.
    in_doubt_ = talkative_;
    talkative_ = talkative_ || fence(brief_timeout() / 3) || fence(brief_timeout() / 3);
    if (!talkative_ && settings_.record_key)
      identity.warnings.add("no_greeting", "it answers no request, so only a record will show that it is there");
    if (!talkative_ && !settings_.record_key) measure({.distance = false});
    if (!talkative_) return identity;
    identity.serial = text_of(12);
    identity.model = text_of(13);
    if (settings_.record_key && ask("SET/76/1") != "?")
      identity.warnings.add("setting_refused",
                            "recording to the serial line could not be switched on; set it on the instrument");
    read_back(identity);
    return identity;
  }

  Measurement measure(const MeasureRequest& wanted) override {
    if (!settings_.request.empty()) return poll(settings_.request);
    if (wanted.distance && has_distance_) {
      // Word 51 has whole ppm and millimetres only, so the finer words are tried first.
      for (; words_ < count(kCorrectionWords); ++words_) {
        try {
          return poll(fmt::format("GET/M/WI21/WI22/WI31{}", kCorrectionWords[words_]));
        } catch (const DeviceError& error) {
          if (error.trouble != Trouble::unsupported) throw;
        }
      }
      has_distance_ = false;
    }
    // This reads the circles as they are. It would also give the last distance, however old, so none is asked for.
    return poll("GET/I/WI21/WI22");
  }

  void listen(double deadline) override {
    for (bool in_time = true; in_time; in_time = steady_now() < deadline) {
      const std::optional<std::string> frame = link_.read_frame(deadline);
      if (!frame) break;
      take_record(*frame, false);
    }
  }

  void show_point(const std::string& id) override {
    const int width = wide_ ? 16 : 8;
    const bool fits =
        count(id) <= width && std::ranges::all_of(id, [](char c) { return c > ' ' && c <= '~' && c != '/'; });
    if (talkative_ && fits) ask(fmt::format("PUT/{}11....+{:0>{}} ", wide_ ? "*" : "", id, width));
  }

 private:
  static constexpr std::array<std::string_view, 3> kCorrectionWords{"/WI58/WI59", "/WI51", ""};

  /// Hands on a block that the record key sent. While an answer is awaited, only one with a point id counts as such.
  bool take_record(std::string_view frame, bool awaiting) {
    const std::string_view line = block_in(frame);
    const bool named = line.starts_with("11") || line.starts_with("*11");
    if (line.empty() || (!named && (awaiting || in_doubt_ || !settings_.record_key))) return false;
    if (awaiting && asks_for_point_) return false;
    try {
      const GsiBlock block(line);
      if (!block.has(21) && !block.has(22)) return false;
      if (on_key) on_key(printable(block.text(11)), read(block, line));
    } catch (const ValueError& error) {
      throw DeviceError(Trouble::garbled,
                        std::string("a record arrived damaged, so press the key again: ") + error.what());
    }
    return true;
  }

  /// The next line that `wanted` accepts. Records are handed on meanwhile, and all else is dropped.
  std::optional<std::string> await(double until, const std::function<bool(std::string_view)>& wanted) {
    for (bool in_time = true; in_time; in_time = steady_now() < until) {
      const std::optional<std::string> frame = link_.read_frame(until);
      if (!frame) break;
      if (!take_record(*frame, true) && wanted(trim(*frame))) return std::string(trim(*frame));
    }
    return std::nullopt;
  }

  /// Answers have no ids. But they come in order, so once this unmistakable one is here, none is still owed.
  bool fence(double timeout) {
    link_.write("CONF/137\r\n", deadline());
    ++fences_owed_;
    const auto is_fence = [](std::string_view line) { return line.starts_with("0137/") || line == kNotUnderstood; };
    const std::optional<std::string> answer = await(steady_now() + timeout, is_fence);
    if (!answer) return false;
    wide_ = *answer == "0137/0001";
    // An earlier fence may be answered too, or may have been lost in waking the instrument.
    while (--fences_owed_ > 0 && await(steady_now() + std::min(timeout, 0.3), is_fence)) {
    }
    fences_owed_ = 0;
    return true;
  }

  std::string ask(const std::string& request) {
    if (in_doubt_ && !fence(settings_.timeout)) throw link_.silence(settings_.timeout);
    in_doubt_ = false;
    listen(0);
    in_doubt_ = true;
    link_.write(request + "\r\n", deadline());
    const std::optional<std::string> answer = await(deadline(), [&](std::string_view line) {
      if (is_error(line)) return true;
      if (request.starts_with("CONF/")) return is_setting(line) && line.substr(0, 4).ends_with(request.substr(5));
      return request.starts_with("PUT/") || request.starts_with("SET/") ? line == "?" : !block_in(line).empty();
    });
    if (!answer) throw link_.silence(settings_.timeout);
    in_doubt_ = false;
    return *answer;
  }

  Measurement poll(const std::string& request) {
    asks_for_point_ = request.find("WI11") != std::string::npos;
    const auto parse = [&](const std::string& answer) -> std::optional<Measurement> {
      if (is_error(trim(answer))) throw error_of(trim(answer));
      const std::string_view line = block_in(answer);
      if (line.empty() || take_record(line, true)) return std::nullopt;
      try {
        const GsiBlock block(line);
        Measurement measurement = read(block, line);
        if (request.find("WI31") != std::string::npos && !known(measurement.sd)) measurement.doubts |= kDistanceFailed;
        return measurement;
      } catch (const ValueError& error) {
        throw garbled_by_noise(error.what());
      }
    };
    if (!talkative_) {
      listen(0);
      return ask_unlabelled(request + "\r\n", parse);
    }
    const std::string answer = ask(request);
    // What is damaged may have been only a part of the answer.
    in_doubt_ = !is_error(answer);
    const std::optional<Measurement> measurement = parse(answer);
    if (!measurement) throw link_.silence(settings_.timeout);
    in_doubt_ = false;
    return *measurement;
  }

  Measurement read(const GsiBlock& block, std::string_view line) const {
    Measurement measurement = measurement_of(block.angle(21), block.angle(22), block.length(31, foot()), line);
    if (known(measurement.sd))
      std::tie(measurement.applied_scale, measurement.applied_constant) = block.corrections(foot());
    return measurement;
  }

  std::string text_of(int index) {
    const std::string answer = ask(fmt::format("GET/I/WI{}", index));
    try {
      return printable(GsiBlock(block_in(answer)).text(index));
    } catch (const ValueError&) {
      return "";
    }
  }

  /// `kNone` if the instrument does not have it.
  int setting(int number) {
    const std::string answer = ask(fmt::format("CONF/{}", number));
    return is_setting(answer) && answer.rfind('/') == 4 ? std::stoi(answer.substr(5)) : kNone;
  }

  void read_back(Identity& identity) {
    identity.settings.emplace_back("format", wide_ ? "GSI16" : "GSI8");
    length_unit_ = setting(41);
    if (length_unit_ >= 0 && length_unit_ <= 2)
      identity.settings.emplace_back("length_unit", std::array{"m", "usft", "ft"}[length_unit_]);
    if (setting(171) == 1)
      throw DeviceError(Trouble::refused, "the instrument counts Hz anticlockwise; set it to clockwise");
    if (settings_.compensator == false)
      identity.warnings.add("setting_refused",
                            "GSI cannot switch the compensator off; check on the instrument that it is");
  }

  double foot() const { return length_unit_ == 1 ? kUsSurveyFoot : length_unit_ == 2 ? kFoot : settings_.foot; }

  /// It answers requests for its settings, if only to refuse them.
  bool talkative_ = false;
  /// An answer to an earlier request may still come.
  bool in_doubt_ = false;
  int fences_owed_ = 0;
  bool asks_for_point_ = false;
  bool wide_ = false;
  bool has_distance_ = true;
  int words_ = 0;
  int length_unit_ = kNone;
};

}  // namespace

Protocol gsi_protocol() { return {"gsi", {}, make_driver<Gsi>}; }

}  // namespace sightline
