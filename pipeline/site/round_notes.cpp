#include "pipeline/site/round_notes.h"

#include <fmt/format.h>

#include "core/units.h"
#include "io/store/lines.h"

namespace sightline {
namespace {

constexpr const char* kConditionNote = "condition";
constexpr auto kConditionValues = std::to_array<std::pair<std::string_view, double InstrumentCondition::*>>({
    {"tilt_across", &InstrumentCondition::tilt_across},
    {"tilt_along", &InstrumentCondition::tilt_along},
    {"temperature", &InstrumentCondition::temperature},
    {"battery", &InstrumentCondition::battery},
    {"voltage", &InstrumentCondition::voltage},
});

void read_condition(const std::vector<std::string>& lines, EpochFindings& findings) {
  InstrumentCondition& condition = findings.conditions.emplace_back(StationCondition{lines[0]}).instrument;
  for (int i = 1; i < count(lines); ++i) {
    const std::size_t blank = lines[i].find(' ');
    const std::string name = lines[i].substr(0, blank);
    const std::string value = lines[i].substr(blank + 1);
    for (const auto& [key, member] : kConditionValues) {
      if (name == key) condition.*member = to_number(value).value_or(kMissing);
    }
    if (name == "compensator") condition.compensator_off = true;
    if (name == "warning")
      findings.warnings.add("instrument_warning", lines[0] + ": " + condition.warnings.emplace_back(value));
  }
}

}  // namespace

Note round_note(const char* kind, const std::string& id, const std::string& cause) {
  return {.kind = kind, .text = as_lines({id, cause})};
}

Note condition_note(const std::string& station, const InstrumentCondition& condition) {
  std::vector<std::string> lines{station};
  for (const auto& [key, member] : kConditionValues) {
    if (known(condition.*member)) lines.push_back(fmt::format("{} {}", key, condition.*member));
  }
  if (condition.compensator_off) lines.emplace_back("compensator off");
  for (const std::string& warning : condition.warnings) lines.push_back("warning " + warning);
  return {.kind = kConditionNote, .text = as_lines(lines)};
}

void read_round_note(const Note& note, EpochFindings& findings) {
  const std::vector<std::string> lines = from_lines(note.text);
  if (lines.empty()) return;
  if (note.kind == kConditionNote) read_condition(lines, findings);
  if (note.kind == kSilentNote || note.kind == kLostNote)
    (note.kind == kSilentNote ? findings.silent : findings.lost).emplace_back(lines.front(), lines.back());
}

}  // namespace sightline
