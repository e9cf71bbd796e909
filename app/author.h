#pragma once

#include <pwd.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

namespace sightline {

/// Whom a decision is recorded for: the name that was given, or else the person behind `sudo`, or else the account.
inline std::string author_or_user(const std::string& given) {
  if (!given.empty()) return given;
  if (const char* person = std::getenv("SUDO_USER")) return person;
  const passwd* account = getpwuid(getuid());
  return account != nullptr ? account->pw_name : "user " + std::to_string(getuid());
}

}  // namespace sightline
