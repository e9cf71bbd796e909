#pragma once

#include "app/output/document.h"
#include "io/store/journal.h"
#include "io/write/json_writer.h"

namespace sightline {

Sheet notice_sheet(const std::vector<StoredNotice>& notices, const std::string& title);
void write_notice(JsonWriter& json, const StoredNotice& notice);

}  // namespace sightline
