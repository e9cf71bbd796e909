#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace sightline::fuzz {

/// Each target defines it. Any exception that leaves it is a finding.
void try_input(std::string_view input);

/// A broken promise is a finding too.
inline void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", promise);
  std::abort();
}

/// Takes the first byte off the input, to choose with.
inline unsigned take_choice(std::string_view& input) {
  if (input.empty()) return 0;
  const auto choice = static_cast<unsigned char>(input.front());
  input.remove_prefix(1);
  return choice;
}

}  // namespace sightline::fuzz

// NOLINTNEXTLINE(misc-definitions-in-headers): each program has one source that includes this.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  sightline::fuzz::try_input({reinterpret_cast<const char*>(data), size});
  return 0;
}
