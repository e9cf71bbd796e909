#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "fitting/inspection/inspect.h"
#include "pipeline/survey/alignment_verdict.h"
#include "session/live_model.h"
#include "session/session_journal.h"

namespace sightline {

/// A measured point as the operator sees it.
struct LivePoint {
  std::string id;
  /// In the frame of the orientation.
  Location location;
  /// In the part's frame, if there is one.
  Vector3 position;
  Matrix3 covariance;
  /// Missing unless it has a nominal, and that is in the same frame.
  Vector3 nominal = Vector3::Constant(kMissing);
  /// Its readings do not fit each other, so no uncertainty can be stated: `covariance` is missing.
  bool doubtful = false;
  /// The one station without which they would fit, if there is such.
  std::string culprit;
  /// It, or a point of its frame, was read by a station that had drifted. No uncertainty can be stated then either.
  bool suspect = false;
  /// How far it may lie from its nominal; missing if that is not said.
  double tolerance = kMissing;
  /// Its frame does not fit the nominals, so no verdict can be given.
  bool frame_rejected = false;
  /// Its signed distance from the session's model, if that is what gives it its nominal.
  Estimate from_model;

  bool in_doubt() const { return doubtful || suspect; }
  /// Of its distance from the nominal against the tolerance, at 95 %; `reported` if it has none.
  Conformity verdict() const;
  Vector3 sigmas() const {
    return in_doubt() ? Vector3::Constant(kMissing) : Vector3(covariance.diagonal().cwiseMax(0.0).cwiseSqrt());
  }
  Vector3 deviation() const { return position - nominal; }
};

/// What follows from a journal: the stations' orientation, the points and the part's frame. Each is computed when it
/// is asked for and kept until its readings change. Points that come after the orientation do not move the stations.
class Geometry {
 public:
  /// Keeps a reference.
  explicit Geometry(const SessionJournal& journal) : journal_(journal) {}

  /// Null before the first orientation, and if what has been undone or excluded since leaves none; `failure` says why.
  const Locator* locator();
  const std::string& failure() const { return failure_; }

  /// Adjusts all sightings, and gives the notes that would make that the orientation. Throws GeometryError.
  std::vector<Note> prepare_orientation() const;

  /// Adjusts all sightings but those of some points, and leaves the orientation as it is. Throws GeometryError.
  std::shared_ptr<const Solution> adjusted_without(const std::vector<std::string>& points) const;

  /// Nothing without an orientation, or with too few rays.
  std::optional<LivePoint> point(const std::string& id);
  /// The point as these readings alone would give it.
  std::optional<LivePoint> preview(const std::string& id, const std::vector<Sighting>& sightings);
  /// Those that have coordinates, without the stations.
  std::vector<LivePoint> points();
  /// A point that has been shown, and from which this one cannot be told apart; or nothing.
  std::string twin_of(const LivePoint& point) const;

  /// Null if there is none. Throws GeometryError if its points no longer give one.
  const Alignment* alignment();
  /// Upwards, in the frame that points are shown in. Missing if no station is levelled.
  Vector3 vertical();
  /// Of the alignment that is in force; without a fault if there is none.
  AlignmentVerdict alignment_verdict() { return alignment() != nullptr ? verdict_ : AlignmentVerdict(); }
  /// Another point's nominal, at which this one lies rather than at its own; or nothing.
  std::string nominal_under(const LivePoint& point);
  /// The alignment that these words of the journal would give.
  std::pair<Alignment, AlignmentVerdict> alignment_of(const std::vector<std::string>& words);

  /// Those that are in force. If their table has to be read, adds what there is to say about it to `warnings`.
  const Nominals& nominals(Diagnostics* warnings = nullptr);
  /// Null if there is none, and if it cannot be read any more; `model_failure` then says why.
  const LiveModel* model();
  const std::string& model_failure() const { return model_failure_; }
  /// Missing if it has none.
  Vector3 nominal_of(const std::string& id);
  /// In the frame of the orientation; missing if it has no coordinates.
  Vector3 measured_place(const std::string& id);
  /// Where a point was measured, or else is known or should be, in the frame of the orientation; or missing.
  Vector3 expected_place(const std::string& id);

  /// Of new readings against a point as it stands: significant if they do not fit it.
  ChiSquareTest test_against(const LivePoint& point, const std::vector<Sighting>& sightings);

 private:
  struct Cached {
    /// Of the sightings that it was computed from.
    std::vector<std::int64_t> ids;
    std::optional<LivePoint> point;
  };

  void refresh();
  Job job_up_to(int step, const std::vector<std::string>& without = {}) const;
  /// In the frame of the orientation.
  const std::optional<LivePoint>& located(const std::string& id);
  std::optional<LivePoint> locate(const std::string& id, const std::vector<Sighting>& sightings,
                                  bool alone = false) const;
  /// Takes it into the part's frame. `id` is its name among the frame's own points.
  void put_in_frame(LivePoint& point, const std::string& id);

  const SessionJournal& journal_;
  int revision_ = kNone;
  /// The last step whose sightings orient the stations, and what else the orientation was computed from.
  int orientation_step_ = kNone;
  std::string orientation_inputs_;
  std::optional<Locator> locator_;
  std::string failure_;
  std::map<std::string, Cached> points_;

  std::optional<Alignment> alignment_;
  AlignmentVerdict verdict_;
  /// Of the scale to 20 °C, and the middle of the frame's points, where that has no effect.
  double sigma_scale_ = 0;
  Vector3 middle_ = Vector3::Zero();
  std::pair<int, int> alignment_state_{kNone, kNone};

  /// Where they were read from.
  std::string nominals_source_;
  Nominals nominals_;
  Tolerances tolerances_;
  std::map<std::string, Vector3> nominal_by_id_;

  /// The words that it was read by.
  std::string model_source_;
  std::shared_ptr<const LiveModel> model_;
  std::string model_failure_;
};

}  // namespace sightline
