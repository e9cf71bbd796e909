#include "acquisition/settings.h"

namespace sightline {

const Prism* find_prism(std::string_view name) {
  const auto* found = std::ranges::find(kPrisms, name, &Prism::name);
  return found != kPrisms.end() ? found : nullptr;
}

std::vector<std::string> prism_names() {
  std::vector<std::string> names;
  names.reserve(kPrisms.size());
  for (const Prism& prism : kPrisms) names.emplace_back(prism.name);
  return names;
}

}  // namespace sightline
