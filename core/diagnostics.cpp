#include "core/diagnostics.h"

#include <algorithm>

namespace sightline {

void Diagnostics::add(DiagnosticCode code, std::string message) { all_.emplace_back(code, std::move(message)); }

void Diagnostics::add(Diagnostic diagnostic) { all_.push_back(std::move(diagnostic)); }

void Diagnostics::append(const Diagnostics& more, const std::string& context) {
  for (const Diagnostic& diagnostic : more) all_.emplace_back(diagnostic).message.insert(0, context);
}

void Diagnostics::prepend(const Diagnostics& more) { all_.insert(all_.begin(), more.begin(), more.end()); }

bool Diagnostics::has(DiagnosticCode code) const {
  return std::ranges::any_of(all_, [&](const Diagnostic& diagnostic) { return diagnostic.is(code); });
}

bool Diagnostics::contains(const Diagnostic& diagnostic) const {
  return std::ranges::find(all_, diagnostic) != all_.end();
}

std::vector<std::string> Diagnostics::messages() const {
  std::vector<std::string> texts(all_.size());
  std::ranges::transform(all_, texts.begin(), &Diagnostic::message);
  return texts;
}

std::vector<std::string> Diagnostics::codes() const {
  std::vector<std::string> names(all_.size());
  std::ranges::transform(all_, names.begin(), &Diagnostic::code);
  return names;
}

}  // namespace sightline
