#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/network.h"
#include "core/settings.h"
#include "core/sighting.h"
#include "core/units.h"
#include "io/field/field_file.h"
#include "io/text/setting.h"

namespace sightline {

/// Results that are wanted besides the usual ones, by point index.
struct Requests {
  std::vector<std::array<int, 2>> between;
  /// First point, vertex, second point.
  std::vector<std::array<int, 3>> angles;
  std::vector<int> covariance;
};

struct Job {
  Network network;
  AdjustOptions options;
  Requests requests;
  /// The units of the input, which readable output follows.
  Unit angle_unit;
  Unit length_unit;
  /// Of a job with points and no observations: the covariance of its coordinates, row by row; or none.
  std::vector<double> covariance;
  Diagnostics warnings;
};

/// Reads a job file, a GNU Gama file, a field file or a single table, and applies `table.key=value` overrides.
/// A table of points gives a job with no observations. Throws InputError.
Job read_job(const std::string& path, const std::vector<std::string>& overrides = {});

/// The keys at the top of a job file.
const std::vector<std::string>& job_keys();

/// A job whose sightings come from a store. Its files are read once, and it can be shared between threads.
/// A station may have measured nothing, and a scale bar may not have been sighted. Throws InputError.
class OpenJob {
 public:
  explicit OpenJob(Setting settings);

  /// With those of the sightings that are not excluded, as they are: correct them first. `source` names their file.
  Job with(std::span<const Sighting> sightings, const std::string& source) const;
  /// The sightings alone, with their stations' sigmas and mountings.
  Network network_of(std::span<const Sighting> sightings, const std::string& source) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

/// Reads a field file as it was recorded. Of the overrides, the `decoding_keys` and the length unit count. Throws
/// InputError.
FieldFile read_recording(const std::string& path, const std::vector<std::string>& overrides = {});

}  // namespace sightline
