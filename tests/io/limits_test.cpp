#include "io/text/limits.h"

#include <gmock/gmock.h>

#include <filesystem>

#include "io/job/job.h"
#include "io/points/point_file.h"
#include "io/text/matrix_file.h"
#include "io/write/output.h"
#include "tests/io/file_size_limit.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;

std::string repeated(const std::string& text, std::size_t times) {
  std::string result;
  for (std::size_t i = 0; i < times; ++i) result += text;
  return result;
}

class Limits : public ::testing::Test {
 protected:
  std::string job(const std::string& name, const std::string& content) {
    return error_of([&] { read_job(scratch.write(name, content)); });
  }

  std::string points(const std::string& content) {
    return error_of([&] { read_point_file(scratch.write("p", content), {}); });
  }

  Scratch scratch;
};

TEST_F(Limits, OfAFile) {
  for (const auto& [name, size, message] :
       {std::tuple("t.csv", limits::kFileBytes, "t.csv: the file is larger than 2 GB"),
        {"j.toml", limits::kSettingsBytes, "j.toml: a settings file holds 16 MB"}}) {
    const std::string path = scratch.write(name, "");
    fs::resize_file(path, size + 1);
    EXPECT_THAT(error_of([&] { read_job(path); }), HasSubstr(message));
  }
  const std::string cloud = scratch.write("c.ply", "ply\nformat binary_little_endian 1.0\n");
  fs::resize_file(cloud, limits::kFileBytes + 1);
  EXPECT_THAT(error_of([&] { read_point_file(cloud, {}); }), HasSubstr("larger than 2 GB"));
}

TEST_F(Limits, OfALineAndARow) {
  const std::string note(limits::kLineBytes - 4, 'x');
  EXPECT_EQ(job("t.csv", "id,z,note\nA,1," + note + "\n"), "no error");
  EXPECT_THAT(job("t.csv", "id,z,note\nA,1," + note + "x\n"), HasSubstr("t.csv:2: the line is longer than 4 MB"));
  EXPECT_THAT(error_of([] { read_job("/dev/zero"); }), HasSubstr(":1: the line is longer"));
  EXPECT_THAT(job("t.csv", "id,z\nA,1" + std::string(limits::kColumns, ',')),
              HasSubstr("t.csv:2: the row has more than 20000 cells"));
}

TEST_F(Limits, OfNesting) {
  constexpr int kDeep = 100000;
  for (const std::string& text : {"a = " + repeated("[", kDeep), "a = " + repeated("{a=", kDeep),
                                  repeated("a.", kDeep) + "a = 1", "[" + repeated("a.", kDeep) + "a]"})
    EXPECT_THAT(job("j.toml", "\n" + text), HasSubstr("j.toml:2: keys or lists are nested more than 64 deep"));
  EXPECT_THAT(job("n.gkf", repeated("<a b='/>'>\n", kDeep)),
              HasSubstr("n.gkf:65: elements are nested more than 64 deep"));
  EXPECT_THAT(points("{\"observations\":" + repeated("[", kDeep)), HasSubstr("nested more than 64 deep"));
  EXPECT_THAT(error_of([] { read_job("t.csv", {repeated("a.", kDeep) + "a=1"}); }), HasSubstr("too long"));
  EXPECT_THAT(job("j.toml", "a = [" + repeated("1,", limits::kSettingsValues)), HasSubstr("more than 1000000 values"));
}

TEST_F(Limits, OfPoints) {
  EXPECT_THAT(
      points("ply\nformat ascii 1.0\nelement vertex 50000001\nproperty float x\nproperty float y\nend_header\n"),
      HasSubstr("50 million points at most"));
  Decoding decoding;
  EXPECT_THAT(error_of([&] { read_covariance_matrix("m", limits::kColumns + 1, "the points", decoding); }),
              HasSubstr("20000 rows at most"));
}

TEST_F(Limits, WhatIsNoFiniteNumberOrNoSigmaIsRefusedWithItsLine) {
  for (const std::string bad : {"NaN", "inf", "-Infinity", "1e999", "#DIV/0!"}) {
    SCOPED_TRACE(bad);
    EXPECT_THAT(job("t.csv", "id,z\nA," + bad), HasSubstr("t.csv:2: column 'z'"));
    EXPECT_THAT(job("t.csv", "id,z,sz\nA,1," + bad), HasSubstr("t.csv:2: column 'sz'"));
    EXPECT_THAT(job("j.toml", "[instrument]\nsigma_hz = '" + bad + " mgon'"), HasSubstr("j.toml:2: "));
    EXPECT_THAT(points("Title\n" + repeated(bad + " ", 3) + "\n1 2 3\n4 5 6\n"), HasSubstr("p:2: "));
    EXPECT_THAT(points("A " + repeated(bad + " ", 3) + "\nB 1 2 3\n"), HasSubstr("p:1: "));
  }
  for (const std::string bad : {"0", "-0.001"}) {
    EXPECT_THAT(job("t.csv", "id,z,sz\nA,1," + bad), HasSubstr("t.csv:2: column 'sz'"));
    EXPECT_THAT(points("x,y,z,sigma\n1,2,3,0.1\n1,2,3," + bad), HasSubstr("p:3: "));
  }
  EXPECT_EQ(points("x,y,z,sigma,role\n1,2,3,0.1,\n1,2,3,0,fixed"), "no error");
}

TEST_F(Limits, AFileThatCannotBeWrittenWholeLeavesTheOldOne) {
  const std::string path = scratch.write("result.csv", "old");
  {
    const FileSizeLimit limit(1000);
    EXPECT_THROW(write_file(path, [](Output& out) { out << std::string(2000, 'x'); }), std::system_error);
  }
  EXPECT_EQ(read_file(path), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(scratch.path()), {}), 1);
  write_file(path, [](Output& out) { out << "new"; });
  EXPECT_EQ(read_file(path), "new");
}

}  // namespace
}  // namespace sightline::testing
