#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "core/cad_model.h"
#include "core/errors.h"

namespace sightline {

// How sightline-step hands its bodies to the program that started it. Both come from one build, and nothing is stored.

/// Changes with the layout, so that programs of different releases do not misread each other.
inline constexpr std::string_view kModelBytesHeading = "sightline bodies 1\n";

class ModelWriter {
 public:
  template <typename Value>
  void plain(const Value& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  template <typename Item>
  void size(const std::vector<Item>& items) {
    plain(items.size());
  }

  std::string bytes{kModelBytesHeading};
};

class ModelReader {
 public:
  /// Throws ValueError, here and later, if the bytes are not those of a `ModelWriter`.
  explicit ModelReader(std::string_view bytes) : rest_(bytes) {
    if (!rest_.starts_with(kModelBytesHeading)) throw ValueError("sightline-step is of another release");
    rest_.remove_prefix(kModelBytesHeading.size());
  }

  template <typename Value>
  void plain(Value& value) {
    require(sizeof value);
    std::memcpy(static_cast<void*>(&value), rest_.data(), sizeof value);
    rest_.remove_prefix(sizeof value);
  }
  template <typename Item>
  void size(std::vector<Item>& items) {
    std::size_t number = 0;
    plain(number);
    require(number);
    items.resize(number);
  }

 private:
  void require(std::size_t bytes) const {
    if (bytes > rest_.size()) throw ValueError("the answer of sightline-step is cut short");
  }

  std::string_view rest_;
};

/// Writes or reads, as the archive does.
template <typename Archive>
void transfer_bodies(Archive& archive, std::vector<ModelBody>& bodies) {
  const auto list = [&](auto& items) {
    archive.size(items);
    for (auto& item : items) archive.plain(item);
  };
  const auto grid = [&](PatchGrid& patches) {
    list(patches.breaks[0]);
    list(patches.breaks[1]);
    archive.plain(patches.terms);
    list(patches.coefficients);
  };
  archive.size(bodies);
  for (ModelBody& body : bodies) {
    archive.plain(body.solid);
    archive.size(body.faces);
    for (ModelFace& face : body.faces) {
      grid(face.surface);
      archive.plain(face.sense);
      list(face.outline);
      list(face.facets);
    }
    archive.size(body.edges);
    for (ModelEdge& edge : body.edges) {
      grid(edge.curve);
      list(edge.chords);
      archive.plain(edge.corner_outward);
      archive.plain(edge.face);
    }
  }
}

}  // namespace sightline
