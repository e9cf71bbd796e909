// The manual's commands run, and its links lead somewhere.

#include <gmock/gmock.h>

#include <filesystem>
#include <list>
#include <regex>

#include "core/text.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace sightline::testing {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> pages() {
  std::vector<fs::path> all{"README.md"};
  for (const fs::directory_entry& entry : fs::directory_iterator("docs")) {
    if (entry.path().extension() == ".md") all.push_back(entry.path());
  }
  return all;
}

/// The calls of the program in a page's blocks of one language.
std::vector<std::string> commands_in(const fs::path& page, const std::string& language) {
  std::vector<std::string> commands;
  bool inside = false;
  for (const std::string& line : split(read_file(page), '\n')) {
    if (line.starts_with("```")) inside = line == "```" + language;
    if (inside && (line.starts_with("sightline ") || line.starts_with("build/bin/sightline ")))
      commands.emplace_back(trim(line.substr(0, line.find(" # "))).substr(line.find("sightline ")));
  }
  return commands;
}

std::vector<std::string> shell(const Scratch& scratch, const std::string& command) {
  return {"env",
          "-u",
          "DISPLAY",
          "-C",
          scratch.path(),
          "bash",
          "-c",
          "PATH=$0:$PATH; exec " + command,
          fs::path(program_path()).parent_path()};
}

/// Returns how many it ran.
int run_page(const fs::path& page) {
  const Scratch scratch;
  fs::copy("config", scratch.path("config"), fs::copy_options::recursive);
  std::list<Process> servers;
  int ran = 0;
  for (const std::string& command : commands_in(page, "sh")) {
    if (command.starts_with("sightline view") && !fs::exists(program_path() + "-view")) continue;
    ++ran;
    // If its port is taken this throws, so no later command talks to a stranger.
    if (command.ends_with('&')) {
      servers.emplace_back(shell(scratch, command.substr(0, command.size() - 1))).wait_for("Serving");
      continue;
    }
    Process process(shell(scratch, command));
    process.close_input();
    process.listen(600);
    const int status = process.stop(0);
    EXPECT_TRUE(status == 0 || (status == 3 && command.find("--check") != std::string::npos))
        << page << ": " << command << "\n"
        << process.output();
  }
  for (const std::string& command : commands_in(page, "shell")) {
    Process process(shell(scratch, command));
    EXPECT_EQ(process.stop(0), 2) << page << ": " << command;
    EXPECT_THAT(process.output(), ::testing::HasSubstr("No such file")) << page << ": " << command;
  }
  return ran;
}

// One page after the other, since several use the emulator's usual port.
TEST(Manual, EveryCommandRuns) {
  int ran = 0;
  for (const fs::path& page : pages()) ran += run_page(page);
  EXPECT_GT(ran, 40);
}

bool has_heading(const fs::path& page, const std::string& anchor) {
  return std::ranges::any_of(split(read_file(page), '\n'), [&](const std::string& line) {
    if (!line.starts_with('#')) return false;
    std::string name = lower(trim(line.substr(std::min(line.find(' '), line.size()))));
    std::ranges::replace(name, ' ', '-');
    std::erase_if(name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-' && c != '_'; });
    return name == anchor;
  });
}

TEST(Manual, EveryLinkLeadsSomewhereAndTheReadmeHasEveryPage) {
  const std::regex link(R"(\]\(([^)#:]*)#?([^):]*)\))");
  for (const fs::path& page : pages()) {
    const std::string text = read_file(page);
    for (std::sregex_iterator found(text.begin(), text.end(), link), end; found != end; ++found) {
      const fs::path target = found->str(1).empty() ? page : page.parent_path() / found->str(1);
      EXPECT_TRUE(fs::exists(target) && (found->str(2).empty() || has_heading(target, found->str(2))))
          << page << ": " << found->str();
    }
    if (page != "README.md") {
      EXPECT_THAT(read_file("README.md"), ::testing::HasSubstr("(" + page.string() + ")"));
    }
  }
}

}  // namespace
}  // namespace sightline::testing
