#include "service/notice_output.h"

#include "core/time.h"
#include "report/json_parts.h"

namespace sightline {

using enum Format;

Sheet notice_sheet(const std::vector<StoredNotice>& notices, const std::string& title) {
  return {"alerts",
          title,
          "",
          {{"number", "alert", whole},
           {"time", "time"},
           {"epoch", "epoch", whole},
           {"state", "state"},
           {"severity", "severity"},
           {"rule", "rule"},
           {"message", "message"}},
          count(notices),
          [&notices](int index) {
            const StoredNotice& notice = notices[index];
            return Cells{1.0 * notice.alert, format_time(notice.time), 1.0 * notice.epoch,
                         notice.state,       notice.severity,          notice.rule,
                         notice.text};
          }};
}

void write_notice(JsonWriter& json, const StoredNotice& notice) {
  json.field("number", notice.alert);
  json.field("kind", notice.kind);
  json.field("rule", notice.rule);
  json.field("state", notice.state);
  json.field("severity", notice.severity);
  write_text_or_null(json, "time", format_time(notice.time));
  json.field("epoch", notice.epoch);
  json.key("points").array(notice.points);
  json.field("message", notice.text);
}

}  // namespace sightline
