#include "adjust/start/growth.h"

#include <deque>
#include <queue>

#include "adjust/start/resection.h"

namespace sightline {
namespace {

enum class Boldness : std::uint8_t { sure, weak, guess };

class Growth {
 public:
  Growth(const Graph& graph, Frame& frame, Choices* choices)
      : graph_(graph),
        frame_(frame),
        choices_(choices),
        support_(graph.points(), 0),
        queued_(graph.points(), false),
        intersected_(graph.points(), false) {
    for (int point = 0; point < graph.points(); ++point) {
      if (has_plan(frame.position[point]) || known(frame.position[point].z())) spread(point);
    }
  }

  void run() {
    while (true) {
      if (!targets_.empty()) {
        visit_queued(pop(targets_));
      } else if (!stations_.empty()) {
        const int station = -stations_.top().second;
        stations_.pop();
        visit_queued(station);
      } else if (!weak_.empty()) {
        visit(pop(weak_), Boldness::weak);
      } else if (!ambiguous_.empty() && choices_ != nullptr) {
        visit(pop(ambiguous_), Boldness::guess);
      } else {
        return;
      }
    }
  }

 private:
  static int pop(std::deque<int>& queue) {
    const int point = queue.front();
    queue.pop_front();
    return point;
  }

  bool unfinished(int point) const {
    return frame_.lacks(graph_, point) != 0 ||
           std::ranges::any_of(graph_.bundles_at[point], [&](int bundle) { return !frame_.oriented(bundle); });
  }

  void touch(int point) {
    if (graph_.is_station(point)) {
      if (!unfinished(point)) return;
      stations_.emplace(++support_[point], -point);
    } else if (!queued_[point] && (intersected_[point] || unfinished(point))) {
      targets_.push_back(point);
    } else {
      return;
    }
    queued_[point] = true;
  }

  void spread(int point) {
    touch(point);
    for (const int leg : graph_.legs_at[point]) touch(graph_.legs[leg].other(point));
  }

  void visit_queued(int point) {
    if (!queued_[point]) return;
    queued_[point] = false;
    if (intersected_[point] && !unfinished(point)) {
      place_again(graph_, frame_, point);
    } else {
      visit(point, Boldness::sure);
    }
  }

  Placement find_place(int point) const {
    if (!has_plan(frame_.position[point])) {
      for (const int bundle : graph_.bundles_at[point]) {
        Placement placement = frame_.oriented(bundle) ? Placement() : resect(graph_, frame_, bundle);
        if (!placement.options.empty()) return placement;
      }
    }
    return place_point(graph_, frame_, point, frame_.position[point]);
  }

  /// Returns whether the point gained anything.
  bool place(int point, Boldness boldness) {
    const Placement placement = find_place(point);
    const int options = count(placement.options);
    if (options == 0) return false;
    if (options > 1 ? boldness != Boldness::guess : placement.weak && boldness == Boldness::sure) {
      (options > 1 ? ambiguous_ : weak_).push_back(point);
      return false;
    }
    const Pose& pose = placement.options[options > 1 ? choices_->next(options) : 0];
    Vector3& position = frame_.position[point];
    intersected_[point] = !placement.polar && options == 1 && !graph_.is_station(point) && !has_plan(position) &&
                          !known(position.z()) && has_plan(pose.position);
    if (!has_plan(position) && has_plan(pose.position)) position.head<2>() = pose.position.head<2>();
    if (!known(position.z())) position.z() = pose.position.z();
    if (pose.bundle != kNone) frame_.rotation[pose.bundle] = pose.rotation;
    return true;
  }

  void visit(int point, Boldness boldness) {
    bool gained = frame_.lacks(graph_, point) != 0 && place(point, boldness);
    for (const int bundle : graph_.bundles_at[point]) {
      if (frame_.oriented(bundle) || !has_plan(frame_.position[point])) continue;
      if (const std::optional<Matrix3> rotation = orient(graph_, frame_, bundle)) {
        frame_.rotation[bundle] = *rotation;
        gained = true;
      }
    }
    if (!gained) return;
    if (unfinished(point)) touch(point);
    for (const int leg : graph_.legs_at[point]) touch(graph_.legs[leg].other(point));
  }

  const Graph& graph_;
  Frame& frame_;
  Choices* choices_;
  std::vector<int> support_;
  std::vector<bool> queued_;
  /// Targets that improve with every further ray.
  std::vector<bool> intersected_;
  std::deque<int> targets_;
  /// By support, then the earlier point.
  std::priority_queue<std::pair<int, int>> stations_;
  std::deque<int> weak_;
  std::deque<int> ambiguous_;
};

}  // namespace

void grow(const Graph& graph, Frame& frame, Choices* choices) {
  Growth(graph, frame, nullptr).run();
  while (upgrade(graph, frame)) Growth(graph, frame, nullptr).run();
  if (choices != nullptr) Growth(graph, frame, choices).run();
}

void place_again(const Graph& graph, Frame& frame, int point) {
  const Placement placement = place_point(graph, frame, point, Vector3::Constant(kMissing));
  if (count(placement.options) != 1) return;
  const Vector3& found = placement.options.front().position;
  frame.position[point] = found.array().isFinite().select(found, frame.position[point]);
}

}  // namespace sightline
