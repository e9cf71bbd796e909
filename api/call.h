#pragma once

#include <deque>

#include "api/include/sightline/networks.h"
#include "core/errors.h"
#include "core/progress.h"
#include "io/text/memory_files.h"
#include "monitor/comparison.h"
#include "report/presentation.h"

namespace sightline::sdk {

struct Outputs::Source {
  /// What the presentation refers to.
  std::shared_ptr<const void> owner;
  Presentation presentation;
};

/// One call of the interface: its inputs as files in memory, its settings as overrides, and its watcher.
class Call {
 public:
  explicit Call(const Options& options);

  /// The path under which the readers find an input. A `Network` adds its settings to `own_overrides`.
  std::string path_of(const Input& input, const std::string& name, std::vector<std::string>& own_overrides);
  std::string path_of(const Input& input, const std::string& name) { return path_of(input, name, overrides); }

  std::vector<std::string> overrides;

 private:
  std::string hold(const Table& table, const std::string& name, bool si_units);

  ProgressWatcher watcher_;
  MemoryFiles files_;
  std::deque<Table> made_;
  bool si_units_ = true;
};

/// Throws the exception that is being handled as an `Error`.
[[noreturn]] void throw_as_error();

template <typename Work>
auto guarded(const Work& work) {
  try {
    return work();
  } catch (...) {
    throw_as_error();
  }
}

std::vector<Diagnostic> plain(const Diagnostics& warnings);
inline Vector plain(const Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }
/// NaN outside the axes.
Matrix plain(const Matrix3& matrix, Axes axes = kSpace);
std::vector<Displacement> displacements_of(const sightline::Comparison& comparison);

/// A result of this kind whose outputs keep `run` alive.
template <typename Kind>
Kind result_of(std::shared_ptr<const void> run, Presentation presentation, const Diagnostics& warnings, bool negative) {
  Kind result;
  result.diagnostics = plain(warnings);
  result.negative = negative;
  result.outputs = Outputs(std::make_shared<Outputs::Source>(Outputs::Source{std::move(run), std::move(presentation)}));
  return result;
}

}  // namespace sightline::sdk
