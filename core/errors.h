#pragma once

#include <stdexcept>
#include <string>

namespace sightline {

/// A value that cannot be read. It has no place yet: a reader catches it and throws an InputError.
class ValueError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad usage or input, worded `FILE:LINE: what is wrong, and what would be right`.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;

  /// Line 0 stands for the file as a whole.
  InputError(const std::string& file, int line, const std::string& message)
      : std::runtime_error(file + (line > 0 ? ":" + std::to_string(line) : "") + ": " + message) {}
};

/// Well-formed input from which no result follows: disconnected, singular or unconverged.
class GeometryError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace sightline
