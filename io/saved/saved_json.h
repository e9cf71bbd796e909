#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>

#include "core/algebra.h"
#include "core/numbers.h"
#include "core/text.h"
#include "io/write/json_writer.h"

// What the readers and writers of saved files share.

namespace sightline::saved_json {

using Json = nlohmann::json;

/// Hands a file of the schema `sightline.NAME/1` to `read`; false if it is no JSON at all. Throws InputError for any
/// other schema, and for whatever `read` finds damaged.
bool read_document(const std::string& path, const std::string& name, const std::function<void(const Json&)>& read);
void write_document(const std::string& path, const std::string& name, const std::function<void(JsonWriter&)>& fields);

/// These throw ValueError. With `gaps` a number may be `null`, and an `optional` index `kNone`.
void require(bool holds, const std::string& what);
Vector vector_in(const Json& list, int size, bool gaps = false);
Matrix matrix_in(const Json& list, int height, int width);
int index_in(const Json& value, int size, bool optional = false);

template <typename Names>
int name_in(const Json& value, const Names& names) {
  const std::string name = value;
  const int index = static_cast<int>(std::ranges::find(names, name) - names.begin());
  require(index < count(names), "unknown name " + quote(name));
  return index;
}

}  // namespace sightline::saved_json
