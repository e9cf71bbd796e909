#pragma once

#include "app/commands/command.h"
#include "app/output/presentation.h"
#include "io/write/json_writer.h"

namespace sightline {

/// Writes the folder, if one was asked for, and prints. Returns the exit status for a verdict that may be `negative`.
int publish(const CommonArguments& common, const Presentation& presentation, bool negative = false);

/// `sightline.NAME/1`: `fields` writes what follows `schema`, `version` and `warnings`.
std::function<void(Output&)> json_document(std::string name, std::vector<std::string> warnings,
                                           std::function<void(JsonWriter&)> fields);

/// Prints a result that has no picture, and writes its folder. `fields` writes what follows `schema` and `warnings`.
void publish_plain(const CommonArguments& common, const std::string& name, const Document& document, const Style& style,
                   const std::function<void(JsonWriter&)>& fields);

}  // namespace sightline
