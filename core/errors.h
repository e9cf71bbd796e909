#pragma once

#include <stdexcept>
#include <string>

#include "core/diagnostics.h"

namespace sightline {

/// A value that cannot be read. It has no place yet: a reader catches it and throws an InputError.
class ValueError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An error that may have a code, by which the layer that has options can add advice on them.
class CodedError : public std::runtime_error {
 public:
  explicit CodedError(const std::string& message) : std::runtime_error(message) {}
  CodedError(DiagnosticCode code, const std::string& message) : std::runtime_error(message), code_(code.name()) {}
  /// The same error, with `context` such as a file's name before its message.
  CodedError(const CodedError& cause, const std::string& context)
      : std::runtime_error(context + cause.what()), code_(cause.code_) {}

  /// Empty if it has none.
  std::string_view code() const { return code_; }

 private:
  std::string_view code_;
};

/// Bad usage or input, worded `FILE:LINE: what is wrong, and what would be right`.
class InputError : public CodedError {
 public:
  explicit InputError(const std::string& message) : CodedError(message) {}
  InputError(DiagnosticCode code, const std::string& message) : CodedError(code, message) {}

  /// Line 0 stands for the file as a whole.
  InputError(const std::string& file, int line, const std::string& message)
      : CodedError(file + (line > 0 ? ":" + std::to_string(line) : "") + ": " + message) {}
};

/// Well-formed input from which no result follows: disconnected, singular or unconverged.
class GeometryError : public CodedError {
 public:
  using CodedError::CodedError;
};

}  // namespace sightline
