#include "adjust/start/frame.h"

namespace sightline {
namespace {

/// The ratio of measured to present length, over all legs with both.
double implied_scale(const Graph& graph, const Frame& frame) {
  std::vector<double> ratios;
  for (const Leg& leg : graph.legs) {
    const Vector3 line = frame.position[leg.to] - frame.position[leg.from];
    double ratio = leg.slope / line.norm();
    if (!known(ratio) && frame.levelled) ratio = leg.horizontal / line.head<2>().norm();
    if (known(ratio) && ratio > 0) ratios.push_back(ratio);
  }
  return median(ratios);
}

}  // namespace

void Frame::transform(const Similarity& motion) {
  for (Vector3& point : position) point = motion.apply_partly(point);
  for (Matrix3& turn : rotation) turn = motion.rotation * turn;
}

void Frame::point_north(const Graph& graph) {
  northed = true;
  for (int bundle = 0; bundle < count(graph.bundles); ++bundle) {
    if (graph.bundles[bundle].northed) rotation[bundle].setIdentity();
  }
}

bool upgrade(const Graph& graph, Frame& frame) {
  bool gained = false;
  for (int index = 0; index < count(graph.bundles); ++index) {
    const Bundle& bundle = graph.bundles[index];
    if (!frame.oriented(index) || !((bundle.levelled && !frame.levelled) || (bundle.northed && !frame.northed)))
      continue;
    frame.transform({.rotation = frame.rotation[index].transpose()});
    frame.levelled = gained = true;
    if (bundle.northed) frame.point_north(graph);
  }
  if (const double scale = frame.scaled ? kMissing : implied_scale(graph, frame); known(scale)) {
    frame.transform({.scale = scale});
    frame.scaled = gained = true;
  }
  return gained;
}

}  // namespace sightline
