#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

struct zip;

namespace sightline::xlsx {

/// An element that has just opened. Names come without their prefixes.
struct Element {
  std::string_view name;
  /// Names and values in turn, up to a null.
  const char** attributes = nullptr;

  /// Empty if there is no such attribute.
  std::string_view operator[](std::string_view attribute) const;
};

struct Visitor {
  std::function<void(const Element&)> open;
  /// With the text since the last tag.
  std::function<void(std::string_view name, const std::string& text)> close;
};

/// The zip archive of a workbook. Its XML parts are unpacked and parsed as a stream, so that none is ever in memory.
/// Everything here throws ValueError.
class Package {
 public:
  /// Keeps a view of the bytes.
  explicit Package(std::string_view bytes);

  bool has(const std::string& part) const;
  void visit(const std::string& part, const Visitor& visitor) const;

 private:
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace sightline::xlsx
