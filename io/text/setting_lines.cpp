#include "io/text/setting_lines.h"

#include "core/numbers.h"
#include "core/text.h"

namespace sightline {
namespace {

void list_members(const Setting& parent, const std::string& prefix, const std::vector<std::string>& without,
                  std::vector<std::string>& lines) {
  for (int i = 0; i < count(parent.members); ++i) {
    const Setting& member = parent.members[i];
    if (std::ranges::find(without, member.key) != without.end()) continue;
    const std::string path = prefix + (parent.type == Setting::Type::list ? std::to_string(i + 1) : member.key);
    if (member.type == Setting::Type::table || member.type == Setting::Type::list) {
      list_members(member, path + ".", without, lines);
    } else {
      lines.push_back(path + " = " + printable(member.written));
    }
  }
}

}  // namespace

std::vector<std::string> list_settings(const Setting& root, const std::vector<std::string>& without) {
  std::vector<std::string> lines;
  list_members(root, "", without, lines);
  return lines;
}

}  // namespace sightline
