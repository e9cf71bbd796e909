#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace sightline {

/// The name of a kind of warning or error, by which programs and the layers above tell it from the others. The wording
/// of a message may change, but a code that was released never does. docs/diagnostics.md lists them all.
class DiagnosticCode {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): a code is written as a literal where its message is worded.
  consteval DiagnosticCode(const char* name) : name_(name) {
    if (name_.empty() || name_.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string_view::npos)
      throw "a code is written in lower case with underscores";
  }

  std::string_view name() const { return name_; }

 private:
  std::string_view name_;
};

/// Nothing that was measured gives a length.
inline constexpr DiagnosticCode kNoScale = "no_scale";
/// Another solution fits the observations as well.
inline constexpr DiagnosticCode kAmbiguous = "ambiguous";

/// Something that the user should know about a result.
struct Diagnostic {
  Diagnostic(DiagnosticCode kind, std::string text) : code(kind.name()), message(std::move(text)) {}

  bool is(DiagnosticCode kind) const { return code == kind.name(); }
  /// Whether it puts the whole result in doubt, so that outputs show it beside the verdict.
  bool grave() const { return is(kNoScale) || is(kAmbiguous); }
  bool operator==(const Diagnostic&) const = default;

  std::string code;
  std::string message;
};

/// The warnings of one result, in the order in which they arose.
class Diagnostics {
 public:
  Diagnostics() = default;
  Diagnostics(std::initializer_list<Diagnostic> all) : all_(all) {}

  void add(DiagnosticCode code, std::string message);
  void add(Diagnostic diagnostic);
  /// Adds the warnings of a part of the work. `context`, such as "earlier epoch: ", goes before each message.
  void append(const Diagnostics& more, const std::string& context = "");
  void prepend(const Diagnostics& more);

  bool has(DiagnosticCode code) const;
  bool contains(const Diagnostic& diagnostic) const;
  std::vector<std::string> messages() const;
  std::vector<std::string> codes() const;

  bool empty() const { return all_.empty(); }
  std::size_t size() const { return all_.size(); }
  auto begin() const { return all_.begin(); }
  auto end() const { return all_.end(); }
  auto begin() { return all_.begin(); }
  auto end() { return all_.end(); }

 private:
  std::vector<Diagnostic> all_;
};

}  // namespace sightline
