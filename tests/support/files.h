#pragma once

#include <map>
#include <string>
#include <vector>

namespace sightline::testing {

/// A folder that lasts as long as the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(const std::string& name = "") const { return folder_ + "/" + name; }
  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& content) const;

 private:
  std::string folder_;
};

std::string read_file(const std::string& path);

/// The rows of a plain CSV file, by the names in its header.
std::vector<std::map<std::string, std::string>> read_rows(const std::string& path);

/// A file of the public reference data, which lies beside the checkout and is no part of it.
std::string shared_data(const std::string& name);
bool has_shared_data();

struct Exit {
  int status = -1;
  std::string out;
  std::string err;
};

/// Saves JSON documents that the program gave, so that the last test can hold them against their schemas.
void keep_documents(const std::string& text);

/// Runs the `sightline` that was built beside the tests.
Exit run_program(const std::vector<std::string>& arguments);

}  // namespace sightline::testing

#define REQUIRE_SHARED_DATA() \
  if (!::sightline::testing::has_shared_data()) GTEST_SKIP() << "../shared/data is absent"
