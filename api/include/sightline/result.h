#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>

#include "input.h"

namespace sightline::sdk {

/// Every function throws this.
class Error : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t {
    bad_input,
    /// The input was understood, and has no result.
    no_result,
    cancelled,
    /// A file could not be written, a store is damaged, or a helper program is missing.
    system
  };
  Error(const std::string& message, Kind kind, std::string code = "")
      : std::runtime_error(message), kind_(kind), code_(std::move(code)) {}

  Kind kind() const { return kind_; }
  /// Some errors have a code, as diagnostics do; otherwise it is empty.
  const std::string& code() const { return code_; }

 private:
  Kind kind_;
  std::string code_;
};

struct Diagnostic {
  /// It never changes; the manual lists them all.
  std::string code;
  std::string message;
};

struct Estimate {
  double value = kNaN;
  double sigma = kNaN;
};

/// A result in the forms that its command gives. Each is made when it is asked for.
class Outputs {
 public:
  struct Source;
  Outputs() = default;
  explicit Outputs(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

  /// What the command prints with `--json`, and without.
  std::string json() const;
  std::string summary() const;
  /// A whole HTML page.
  std::string report() const;
  /// The tables that `-o` writes, by their names without `.csv`.
  std::vector<std::string> table_names() const;
  Table table(const std::string& name) const;
  /// As `-o` does.
  void write(const std::filesystem::path& folder) const;

 private:
  const Source& source() const;

  std::shared_ptr<const Source> source_;
};

struct Result {
  /// They belong to the result: one may say that the network has no scale.
  std::vector<Diagnostic> diagnostics;
  /// What would make the command's `--check` fail.
  bool negative = false;
  Outputs outputs;
};

struct Point {
  std::string id;
  Vector position{};
  Matrix covariance{};
};

/// Such as `0.1.0`.
std::string version();

}  // namespace sightline::sdk
