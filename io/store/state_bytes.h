#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

namespace sightline {

// A value as its bytes, exactly and quickly, for state that can be computed again if the program or the machine
// changes. It may consist of numbers, strings, matrices of fixed size, the standard containers, and types that list
// their members in `fields()`.

/// Copies a value to or from bytes, since one walk through its members serves both.
class StateBytes {
 public:
  /// For writing; and for reading these bytes.
  StateBytes() = default;
  explicit StateBytes(std::string_view source) : reading_(true), rest_(source) {}

  template <typename Value>
  void copy(Value& value) {
    if constexpr (std::is_scalar_v<Value>) {
      copy_bytes(&value, sizeof value);
    } else if constexpr (requires { value.fields(); }) {
      std::apply([&](auto&... member) { (copy(member), ...); }, value.fields());
    } else if constexpr (requires { Value::SizeAtCompileTime; }) {
      static_assert(Value::SizeAtCompileTime > 0);
      copy_bytes(value.data(), value.size() * sizeof *value.data());
    } else if constexpr (requires { value.has_value(); }) {
      if (copy_size(value.has_value() ? 1 : 0) > 0) copy(value ? *value : value.emplace());
    } else if constexpr (requires { typename Value::mapped_type; }) {
      copy_map(value);
    } else {
      if constexpr (requires { value.clear(); }) value.resize(copy_size(value.size()));
      for (auto& item : value) copy(item);
    }
  }

  /// After reading: the bytes were just as many as the value needs.
  bool exhausted() const { return rest_.empty() && !short_; }

  std::string written;

 private:
  void copy_bytes(void* place, std::size_t size) {
    if (!reading_) {
      written.append(static_cast<const char*>(place), size);
    } else if (size <= rest_.size()) {
      std::memcpy(place, rest_.data(), size);
      rest_.remove_prefix(size);
    } else {
      short_ = true;
    }
  }

  std::size_t copy_size(std::size_t size) {
    copy(size);
    short_ = short_ || (reading_ && size > rest_.size());
    return short_ ? 0 : size;
  }

  template <typename Map>
  void copy_map(Map& map) {
    auto next = map.begin();
    for (std::size_t left = copy_size(map.size()); left > 0 && !short_; --left) {
      typename Map::key_type key = reading_ ? typename Map::key_type() : next++->first;
      copy(key);
      copy(map[key]);
    }
  }

  bool reading_ = false;
  bool short_ = false;
  std::string_view rest_;
};

}  // namespace sightline
