#include "session/geometry.h"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "adjust/adjust.h"
#include "adjust/live/point_checks.h"
#include "core/text.h"
#include "io/job/observation_table.h"
#include "pipeline/survey/session_notes.h"

namespace sightline {
namespace {

/// A point this near to another's nominal, and three times as far from its own, may have the wrong name.
constexpr double kAtNominal = 5e-3;

std::shared_ptr<Solution> solve(Job job) {
  if (job.options.earth.map_coordinates)
    throw GeometryError("a session works in Cartesian coordinates; remove earth.coordinates");
  const auto solution = std::make_shared<Solution>(adjust(std::move(job.network), job.options));
  solution->warnings.append(job.warnings);
  if (solution->stations.empty()) throw GeometryError("no station could be placed; measure more common targets");
  if (solution->summary.free_scale)
    throw GeometryError(
        "nothing gives a length yet; measure both ends of a scale bar, and declare it with: bar FROM TO LENGTH SIGMA");
  return solution;
}

}  // namespace

Conformity LivePoint::verdict() const {
  if (!known(tolerance) || !nominal.allFinite()) return Conformity::reported;
  if (in_doubt() || frame_rejected) return Conformity::undecided;
  const Vector3 along = deviation().normalized();
  const double sigma = known(from_model.value) ? from_model.sigma : std::sqrt(along.dot(covariance * along));
  const double expanded = normal_limit(0.05) * sigma;
  return decide(deviation().norm(), {sigma, expanded, expanded}, -kInfinity, tolerance);
}

std::shared_ptr<const Solution> Geometry::adjusted_without(const std::vector<std::string>& points) const {
  return solve(job_up_to(std::numeric_limits<int>::max(), points));
}

Job Geometry::job_up_to(int step, const std::vector<std::string>& without) const {
  std::vector<Sighting> sightings;
  std::ranges::copy_if(journal_.epoch().sightings, std::back_inserter(sightings), [&](const Sighting& one) {
    return one.step <= step && one.excluded.empty() && std::ranges::find(without, one.target) == without.end();
  });
  if (sightings.empty()) throw GeometryError("nothing has been measured yet");
  DriftRecord(journal_.epoch(), step).set_aside(sightings);
  Job job = journal_.setup().job(sightings);
  session_notes::apply_datum(journal_.epoch().notes, job.network);
  return job;
}

std::vector<Note> Geometry::prepare_orientation() const {
  Job job = job_up_to(std::numeric_limits<int>::max());
  const bool framed = session_notes::has_own_frame(job.network);
  const std::shared_ptr<Solution> solution = solve(std::move(job));
  std::vector<Note> notes{session_notes::note_of(session_notes::kOrient)};
  if (!framed) notes.push_back(session_notes::datum_of(*solution));
  return notes;
}

void Geometry::refresh() {
  if (std::exchange(revision_, journal_.revision()) == journal_.revision()) return;
  const StoredEpoch& epoch = journal_.epoch();
  const Note* oriented = session_notes::latest(epoch.notes, session_notes::kOrient);
  orientation_step_ = oriented != nullptr ? oriented->step : kNone;
  std::string inputs = std::to_string(orientation_step_);
  for (const Sighting& sighting : epoch.sightings) {
    if (sighting.step <= orientation_step_ && sighting.excluded.empty())
      inputs.append(" ").append(std::to_string(sighting.id)).append(" ").append(sighting.target);
  }
  for (const Note& note : epoch.notes) {
    if (!note.undone && (note.kind == session_notes::kBar || note.kind == session_notes::kStation))
      inputs.append(" ").append(note.text);
  }
  if (std::exchange(orientation_inputs_, inputs) == inputs) return;
  points_.clear();
  locator_.reset();
  failure_ = "the stations are not oriented yet";
  try {
    if (oriented != nullptr) locator_.emplace(solve(job_up_to(orientation_step_)));
  } catch (const GeometryError& error) {
    failure_ = std::string("the stations are no longer oriented: ") + error.what();
  }
}

const Locator* Geometry::locator() {
  refresh();
  return locator_ ? &*locator_ : nullptr;
}

std::optional<LivePoint> Geometry::locate(const std::string& id, const std::vector<Sighting>& sightings,
                                          bool alone) const {
  if (!locator_) return std::nullopt;
  const std::optional<Location> earlier = alone ? std::nullopt : locator_->adjusted(id);
  std::vector<Sighting> fresh;
  std::ranges::copy_if(sightings, std::back_inserter(fresh),
                       [&](const Sighting& one) { return !earlier || one.step > orientation_step_; });
  const std::optional<CheckedLocation> checked =
      locate_and_check(*locator_, journal_.setup().network(fresh), id, earlier);
  if (!checked) return std::nullopt;
  const Location& location = checked->location;
  LivePoint point{id, location, location.position, location.covariance};
  point.doubtful = checked->doubtful;
  point.culprit = checked->culprit;
  std::set<std::string> stations;
  for (const Sighting& sighting : sightings) {
    if (locator_->is_oriented(sighting.place())) stations.insert(sighting.place());
  }
  point.location.rays = std::max(location.rays, count(stations));
  return point;
}

const std::optional<LivePoint>& Geometry::located(const std::string& id) {
  refresh();
  const std::vector<Sighting> sightings = journal_.sightings_of(id);
  std::vector<std::int64_t> ids;
  ids.reserve(sightings.size());
  for (const Sighting& sighting : sightings) ids.push_back(sighting.id);
  const auto [entry, added] = points_.try_emplace(id);
  if (added || entry->second.ids != ids) entry->second = {ids, locate(id, sightings)};
  return entry->second.point;
}

std::optional<LivePoint> Geometry::point(const std::string& id) {
  std::optional<LivePoint> point = located(id);
  if (!point) return point;
  point->suspect = journal_.drift().points.contains(id);
  put_in_frame(*point, id);
  return point;
}

std::optional<LivePoint> Geometry::preview(const std::string& id, const std::vector<Sighting>& sightings) {
  refresh();
  std::optional<LivePoint> point = locate(id, sightings, true);
  if (!point) return point;
  point->suspect = std::ranges::any_of(sightings, [&](const Sighting& one) {
    return journal_.drift().drifted.contains(one.station) && locator_ && locator_->is_oriented(one.place());
  });
  put_in_frame(*point, "");
  return point;
}

void Geometry::put_in_frame(LivePoint& point, const std::string& id) {
  const Alignment* frame = alignment();
  if (frame != nullptr) {
    std::tie(point.position, point.covariance) = frame->apply(id, point.location);
    const Vector3 stretch = sigma_scale_ * (point.position - middle_);
    point.covariance += stretch * stretch.transpose();
    point.frame_rejected = verdict_.rejected();
    const std::set<std::string>& suspects = journal_.drift().points;
    for (const std::string& own :
         suspects.empty() ? std::vector<std::string>() : alignment_words(journal_.epoch().notes))
      point.suspect = point.suspect || suspects.contains(own);
  }
  if (point.in_doubt()) point.covariance.setConstant(kMissing);
  // Known points put the orientation itself into the part's frame.
  if (frame == nullptr && session_notes::latest(journal_.epoch().notes, session_notes::kDatum) != nullptr) return;
  point.nominal = nominal_of(point.id);
  point.tolerance = tolerances_.of(point.id);
  if (const LiveModel* part = model()) part->compare(point);
}

const LiveModel* Geometry::model() {
  const Note* note = session_notes::latest(journal_.epoch().notes, session_notes::kModel);
  const std::string source = note != nullptr ? note->text : "";
  if (std::exchange(model_source_, source) == source) return model_.get();
  model_.reset();
  model_failure_.clear();
  try {
    if (note != nullptr && !source.empty())
      model_ =
          std::make_shared<LiveModel>(session_notes::words_of(*note), read_units(journal_.setup().settings()).length);
  } catch (const std::runtime_error& error) {
    model_failure_ = error.what();
  }
  return model_.get();
}

std::string Geometry::nominal_under(const LivePoint& point) {
  if (point.frame_rejected || (alignment() == nullptr && !point.nominal.allFinite())) return "";
  const double own_miss = known(point.from_model.value) ? kMissing : point.deviation().norm();
  for (const auto& [id, nominal] : nominals()) {
    const double miss = (point.position - nominal).norm();
    if (id != point.id && miss < kAtNominal && !(own_miss < 3 * miss + 1e-4)) return id;
  }
  return "";
}

std::vector<LivePoint> Geometry::points() {
  std::vector<LivePoint> all;
  for (const std::string& id : journal_.targets()) {
    std::optional<LivePoint> found = point(id);
    if (found && locator_ && !locator_->is_oriented(id)) all.push_back(std::move(*found));
  }
  return all;
}

std::string Geometry::twin_of(const LivePoint& point) const {
  for (const auto& [id, cached] : points_) {
    if (id == point.id || !cached.point) continue;
    if (may_be_one_point(point.location, cached.point->location) && !journal_.sightings_of(id).empty()) return id;
  }
  return "";
}

std::pair<Alignment, AlignmentVerdict> Geometry::alignment_of(const std::vector<std::string>& words) {
  const Locator* stations = locator();
  if (stations == nullptr) throw GeometryError(failure_);
  const FrameRecipe recipe =
      frame_recipe(words, nominals(), part_in_force(journal_.setup().settings(), journal_.epoch().notes));
  std::vector<Vector3> positions;
  std::vector<Matrix3> covariances;
  std::vector<std::pair<std::string, Location>> places;
  for (const std::string& id : recipe.points) {
    const std::optional<LivePoint>& point = located(id);
    if (!point)
      throw GeometryError("the alignment needs " + quote(id) + ", which has no coordinates; measure it, or align anew");
    places.emplace_back(id, point->location);
    positions.push_back(point->location.position);
    covariances.push_back(point->location.covariance);
  }
  return {Alignment(*stations, places, recipe.rule),
          judge_alignment(recipe, positions, covariances, tolerances_, journal_.epoch().notes,
                          read_units(journal_.setup().settings()).length.name)};
}

const Alignment* Geometry::alignment() {
  const std::vector<std::string> words = alignment_words(journal_.epoch().notes);
  if (words.empty() || locator() == nullptr) return nullptr;
  const std::pair state(journal_.revision(), count(journal_.epoch().sightings));
  // New sightings matter only if they are of its own points.
  const bool touched =
      state != alignment_state_ &&
      (state.first != alignment_state_.first ||
       std::any_of(journal_.epoch().sightings.begin() + alignment_state_.second, journal_.epoch().sightings.end(),
                   [&](const Sighting& one) { return std::ranges::find(words, one.target) != words.end(); }));
  if (touched || !alignment_) {
    alignment_.reset();
    auto [frame, verdict] = alignment_of(words);
    verdict_ = std::move(verdict);
    middle_ = frame.centre();
    sigma_scale_ = part_in_force(journal_.setup().settings(), journal_.epoch().notes).sigma_scale();
    alignment_.emplace(std::move(frame));
  }
  alignment_state_ = state;
  return &*alignment_;
}

Vector3 Geometry::vertical() {
  const Locator* stations = locator();
  if (stations == nullptr) return Vector3::Constant(kMissing);
  const Solution& solution = stations->solution();
  if (std::ranges::none_of(solution.stations, [&](const StationResult& station) {
        return solution.network.points[station.point].mounting.levelled;
      }))
    return Vector3::Constant(kMissing);
  const Alignment* frame = alignment();
  return frame != nullptr ? Vector3(frame->motion().rotation.col(2)) : Vector3::UnitZ();
}

const Nominals& Geometry::nominals(Diagnostics* warnings) {
  const Setting& settings = journal_.setup().settings();
  const Note* note = session_notes::latest(journal_.epoch().notes, session_notes::kNominals);
  const Setting* named = settings.find("nominals");
  const std::string path = note != nullptr ? note->text : named != nullptr ? named->named_path() : "";
  const std::string source = path + (note != nullptr ? std::to_string(note->id) : "");
  if (source == nominals_source_) return nominals_;
  nominals_ = nominals_in_force(settings, journal_.epoch().notes, warnings);
  tolerances_ = read_tolerances(path, settings);
  nominal_by_id_ = {nominals_.begin(), nominals_.end()};
  nominals_source_ = source;
  return nominals_;
}

Vector3 Geometry::nominal_of(const std::string& id) {
  nominals();
  const auto found = nominal_by_id_.find(id);
  return found != nominal_by_id_.end() ? found->second : Vector3::Constant(kMissing);
}

Vector3 Geometry::measured_place(const std::string& id) {
  const std::optional<LivePoint>& point = located(id);
  return point ? point->location.position : Vector3::Constant(kMissing);
}

Vector3 Geometry::expected_place(const std::string& id) {
  if (measured_place(id).allFinite()) return measured_place(id);
  if (const Alignment* frame = alignment(); frame != nullptr && nominal_of(id).allFinite())
    return frame->motion().inverse()(nominal_of(id));
  if (!locator_ || session_notes::latest(journal_.epoch().notes, session_notes::kDatum) != nullptr)
    return Vector3::Constant(kMissing);
  const Network& network = locator_->solution().network;
  const int given = network.find_point(id);
  return given != kNone && network.points[given].given_axes() == kSpace ? Vector3(network.points[given].given.data())
                                                                        : nominal_of(id);
}

ChiSquareTest Geometry::test_against(const LivePoint& point, const std::vector<Sighting>& sightings) {
  const Locator* stations = locator();
  const std::optional<Location> improved =
      stations != nullptr ? stations->locate(journal_.setup().network(sightings), point.id, &point.location)
                          : std::nullopt;
  return improved ? improved->test : ChiSquareTest();
}

}  // namespace sightline
