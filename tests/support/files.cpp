#include "tests/support/files.h"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "core/text.h"
#include "tests/support/process.h"

namespace sightline::testing {

namespace fs = std::filesystem;

Scratch::Scratch() : folder_((fs::temp_directory_path() / "sightline-XXXXXX").string()) {
  if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make " + folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  for (fs::recursive_directory_iterator file(folder_, ignored); file != fs::end(file); file.increment(ignored)) {
    if (file->path().filename() == "result.json" && file->is_regular_file(ignored))
      keep_documents(read_file(file->path()));
  }
  fs::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string read_file(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

std::vector<std::map<std::string, std::string>> read_rows(const std::string& path) {
  const std::vector<std::string> lines = split(trim(read_file(path)), '\n');
  const std::vector<std::string> header = split(lines[0], ',');
  std::vector<std::map<std::string, std::string>> rows(lines.size() - 1);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::vector<std::string> cells = split(lines[row + 1], ',');
    for (std::size_t column = 0; column < header.size(); ++column) rows[row][header[column]] = cells.at(column);
  }
  return rows;
}

std::string shared_data(const std::string& name) { return fs::absolute("../shared/data/" + name).string(); }

bool has_shared_data() { return fs::exists(shared_data("gama")); }

void keep_documents(const std::string& text) {
  const char* folder = std::getenv("SIGHTLINE_DOCUMENTS");
  if (folder == nullptr || !text.starts_with('{') || text.size() > 400000 ||
      text.find("\"sightline.") == std::string::npos)
    return;
  std::error_code ignored;
  fs::create_directories(folder, ignored);
  std::ofstream(fs::path(folder) / (std::to_string(std::hash<std::string>()(text)) + ".json")) << text;
}

Exit run_program(const std::vector<std::string>& arguments) {
  const Scratch scratch;
  std::vector<std::string> words{program_path()};
  words.insert(words.end(), arguments.begin(), arguments.end());
  Process process(words, scratch.write("err", ""));
  process.close_input();
  const int status = process.stop(0);
  keep_documents(process.output());
  return {status, process.output(), read_file(scratch.path("err"))};
}

}  // namespace sightline::testing
