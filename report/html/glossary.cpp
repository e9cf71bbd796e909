#include "report/html/glossary.h"

#include <set>

#include "core/text.h"

namespace sightline {
namespace {

constexpr auto kTerms = std::to_array<std::pair<const char*, const char*>>({
    {"sigma", "Standard uncertainty. The truth lies within two of them about 95 % of the time."},
    {"sx, sy, sz", "The sigmas along x, y and z."},
    {"dx, dy, dz", "The change or the deviation along x, y and z."},
    {"±", "The uncertainty of the value to its left; the note above the table says at which confidence."},
    {"semi-major, semi-minor", "The sigmas in the weakest and in the strongest direction."},
    {"hz, v, sd, hd", "Horizontal direction, zenith angle, slope distance and horizontal distance, as read."},
    {"hi, ht", "The heights of the instrument and of the target above their marks."},
    {"face", "I or II: the telescope as it is, or turned over. The mean of both is free of axis errors."},
    {"rays", "How many stations see the point."},
    {"ray gap", "By how much the lines of sight to a point miss each other."},
    {"sigma0", "The scatter that was found, divided by the one that was expected. Near 1 is good."},
    {"vtpv", "The sum of the squared residuals, each divided by its sigma. It should be near the dof."},
    {"dof", "Degrees of freedom: how many more readings there are than unknowns."},
    {"residual", "Adjusted minus observed."},
    {"w", "A residual divided by its own sigma. Beyond about ±3.3 the reading is suspect."},
    {"r, redundancy", "The share of a reading's error that shows in its residual: 0 is unchecked, 1 fully checked."},
    {"MDB", "Minimal detectable bias: the smallest blunder in this reading that the test would probably find."},
    {"its shift", "How far a blunder of that size would move a point if it were missed."},
    {"datum", "What holds the frame in place. Coordinates and their sigmas depend on it; distances do not."},
    {"T", "Test value: the square of a change, in units of its uncertainty. Above its limit it is significant."},
    {"p", "The chance of so large a test value if nothing had changed."},
    {"detectable", "The smallest movement that the test would probably find. Smaller ones can pass unseen."},
    {"dilatation", "The relative change of area or volume. 1 ppm is 1 µm in a metre."},
    {"shear", "The change of shape: the greatest difference between the stretches in two directions."},
    {"rms", "Root mean square of the residuals; for a shape, of the points' distances from it."},
    {"form", "The width of the zone that holds all the points."},
    {"MC sigma", "The sigma that a Monte Carlo simulation found, as a check."},
});

}  // namespace

std::vector<std::pair<std::string, std::string>> glossary_of(const Document& document) {
  std::set<std::string> used;
  const auto note = [&](const std::string& text) {
    used.insert(text);
    for (const std::string& word : split(text, ' ')) used.insert(word.size() > 1 ? lower(word) : word);
  };
  note(document.headline);
  for (const auto& [label, value] : document.facts) {
    note(label);
    note(value);
  }
  for (const Sheet& sheet : document.sheets) {
    for (const SheetColumn& column : sheet.columns) {
      if (sheet.rows > 0 && column.detail <= Detail::report) note(column.heading);
    }
  }
  std::vector<std::pair<std::string, std::string>> terms;
  for (const auto& [names, meaning] : kTerms) {
    if (std::ranges::any_of(split(names, ','), [&](const std::string& name) { return used.contains(name); }))
      terms.emplace_back(names, meaning);
  }
  return terms;
}

}  // namespace sightline
