#include "io/text/secrets.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "core/text.h"

namespace sightline {

namespace fs = std::filesystem;

bool has_control(std::string_view text) {
  return std::ranges::any_of(text, [](unsigned char c) { return c < ' ' || c == 0x7f; });
}

std::string folder_of(const Setting& setting) { return fs::absolute(setting.file).parent_path().string(); }

std::string readable_file(const Setting& setting) {
  const fs::path path = fs::path(folder_of(setting)) / setting.text();
  if (access(path.c_str(), R_OK) != 0 || fs::is_directory(path))
    setting.fail("cannot read the file " + quote(path.string()) + "; names are relative to the site file");
  return path.string();
}

std::string secret_of(const Setting& setting) {
  if (setting.type != Setting::Type::table || setting.members.size() != 1)
    setting.fail(R"(a secret does not stand in this file; write { env = "NAME" } or { file = "PATH" })");
  setting.allow({"env", "file"});
  const Setting& source = setting.members.front();
  std::string secret;
  if (source.key == "env") {
    const char* value = std::getenv(source.text().c_str());
    if (value == nullptr) source.fail("the environment has no variable of this name");
    secret = value;
  } else {
    std::ifstream file(readable_file(source), std::ios::binary);
    secret.assign(std::istreambuf_iterator<char>(file), {});
    if (secret.starts_with("\xEF\xBB\xBF")) secret.erase(0, 3);
  }
  while (secret.ends_with('\n') || secret.ends_with('\r')) secret.pop_back();
  if (secret.empty() || has_control(secret)) source.fail("the secret must be one line of text in UTF-8, and not empty");
  return secret;
}

}  // namespace sightline
