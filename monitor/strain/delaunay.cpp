#include "monitor/strain/delaunay.h"

#include <libqhull_r/libqhull_r.h>

#include <cstdio>
#include <memory>
#include <string>

#include "core/lists.h"

namespace sightline {
namespace {

using Cells = std::vector<std::vector<int>>;

Cells segments(const Matrix& points) {
  std::vector<int> order = indices(columns(points));
  std::ranges::sort(order, {}, [&](int point) { return points(0, point); });
  Cells cells;
  for (int i = 1; i < count(order); ++i) cells.push_back({order[i - 1], order[i]});
  return cells;
}

Cells simplices(Matrix& points) {
  // Qhull explains its failures at length; here they only mean that there are no cells.
  std::array<char, 256> unread{};
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> messages(fmemopen(unread.data(), unread.size(), "w"),
                                                                 &std::fclose);
  const auto qh = std::make_unique<qhT>();
  qh_zero(qh.get(), messages.get());
  std::string command = "qhull d Qt Qbb Qc Qz Q12";
  Cells cells;
  if (qh_new_qhull(qh.get(), rows(points), columns(points), points.data(), 0, command.data(), nullptr,
                   messages.get()) == 0) {
    for (const facetT* facet = qh->facet_list; facet != nullptr && facet->next != nullptr; facet = facet->next) {
      if (facet->upperdelaunay) continue;
      std::vector<int> corners;
      const setelemT* vertices = facet->vertices->e;
      for (int i = 0; i <= rows(points); ++i)
        corners.push_back(qh_pointid(qh.get(), static_cast<vertexT*>(vertices[i].p)->point));
      if (std::ranges::max(corners) < columns(points)) cells.push_back(std::move(corners));
    }
  }
  int blocks_left = 0;
  int bytes_left = 0;
  qh_freeqhull(qh.get(), 0);
  qh_memfreeshort(qh.get(), &blocks_left, &bytes_left);
  return cells;
}

}  // namespace

Cells delaunay(Matrix points) {
  if (rows(points) == 0 || columns(points) <= rows(points)) return {};
  Cells cells = rows(points) == 1 ? segments(points) : simplices(points);
  for (std::vector<int>& corners : cells) std::ranges::sort(corners);
  std::ranges::sort(cells);
  return cells;
}

}  // namespace sightline
