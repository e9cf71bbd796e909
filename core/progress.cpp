#include "core/progress.h"

#include <utility>

namespace sightline {
namespace {

ProgressWatcher*& watcher_of_thread() {
  thread_local ProgressWatcher* watcher = nullptr;
  return watcher;
}

}  // namespace

ProgressWatcher::ProgressWatcher(std::function<bool(std::string_view)> function)
    : function_(std::move(function)), outer_(std::exchange(watcher_of_thread(), this)) {}

ProgressWatcher::~ProgressWatcher() { watcher_of_thread() = outer_; }

void report_stage(std::string_view stage) {
  const ProgressWatcher* watcher = watcher_of_thread();
  if (watcher != nullptr && watcher->function_ && !watcher->function_(stage)) throw Cancelled();
}

}  // namespace sightline
