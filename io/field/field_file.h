#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/numbers.h"
#include "core/units.h"

namespace sightline {

/// What an instrument recorded, in SI units and in file order, with nothing reduced, merged or corrected.
struct FieldFile {
  /// One standing of the instrument, with one zero of its circle.
  struct Setup {
    /// Empty if the file does not say.
    std::string station;
    /// The station is only a number within this file, and no point that others sight.
    bool local = false;
    int line = 0;
    /// The point on which the circle was set, if the file names one apart from its sightings, and the reading to it.
    std::string backsight;
    double backsight_hz = kMissing;
  };
  /// One pointing as the file has it.
  struct Record {
    int setup = 0;
    std::string target;
    std::string code;
    double hz = kMissing;
    double v = kMissing;
    double sd = kMissing;
    /// Only where the file has no slope distance; `dh` runs from the instrument to the target that it aimed at.
    double hd = kMissing;
    double dh = kMissing;
    double hi = kMissing;
    double ht = kMissing;
    /// Sighted only to orient the circle.
    bool backsight = false;
    int line = 0;
    /// By the instrument's clock, which is taken to show UTC; missing if the file does not say.
    double time = kMissing;

    /// Keeps a horizontal distance, if it is one and there is no slope distance.
    void offer_horizontal(double distance) { hd = distance > 0 && !known(sd) ? distance : hd; }
    bool in_range() const { return !(v < 0) && !(v > kTurn * (1 + 1e-6)) && !(std::abs(hz) > kTurn * (1 + 1e-3)); }
  };
  struct Point {
    std::string id;
    std::string code;
    /// East, north and height.
    std::array<double, 3> position{kMissing, kMissing, kMissing};
    int line = 0;
  };

  std::string path;
  std::string format;
  /// Of its first angle; readable output follows it.
  Unit angle_unit{"gon", Dimension::angle, kGon};
  std::vector<Setup> setups;
  std::vector<Record> sightings;
  std::vector<Point> points;
  Diagnostics warnings;
  /// Its times have no year, so each is taken to be of the last twelve months.
  bool year_assumed = false;
};

/// Whether decoded text is in one of the instruments' formats, by its content alone.
bool is_field_file(std::string_view text);

/// Reads GSI8 and GSI16, M5, SDR33, Nikon RAW, GTS-7, GTS-210 or RW5. `us_foot` settles which foot a file means if it
/// does not say. Records that are not understood are named in the warnings. Throws InputError for a damaged record, for
/// another format, and for a file that yields nothing.
FieldFile read_field_file(const std::string& path, std::string_view text, bool us_foot = false);

}  // namespace sightline
