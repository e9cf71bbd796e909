#pragma once

#include "io/store/journal.h"
#include "io/write/json_writer.h"
#include "report/layout/document.h"

namespace sightline {

Sheet notice_sheet(const std::vector<StoredNotice>& notices, const std::string& title);
void write_notice(JsonWriter& json, const StoredNotice& notice);

}  // namespace sightline
