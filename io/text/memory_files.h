#pragma once

#include <map>
#include <string>
#include <vector>

namespace sightline {

/// A column of numbers, in which NaN is an empty cell; or, if there are none, of texts.
struct MemoryColumn {
  std::string heading;
  const std::vector<double>* numbers = nullptr;
  const std::vector<std::string>* texts = nullptr;
};

/// What a program hands over in the place of a file. It refers to that program's data.
struct MemoryFile {
  /// The whole content; or, of a table, only its header.
  std::string text;
  std::vector<MemoryColumn> columns;
  int rows = 0;
  /// A column whose heading names no unit is in SI units, whatever the reader would assume of a file.
  bool si_units = true;
};

/// While it lives, the readers on its own thread find these files under their names. So data in memory take the same
/// way as those of a file, with the same checks and results.
class MemoryFiles {
 public:
  MemoryFiles();
  MemoryFiles(const MemoryFiles&) = delete;
  MemoryFiles& operator=(const MemoryFiles&) = delete;
  ~MemoryFiles();

  void add(const std::string& name, MemoryFile file) { files_[name] = std::move(file); }
  /// Null if this thread has no such file.
  static const MemoryFile* find(const std::string& name);

 private:
  std::map<std::string, MemoryFile> files_;
  MemoryFiles* outer_;
};

}  // namespace sightline
