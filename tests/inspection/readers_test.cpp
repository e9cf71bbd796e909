// Points from every kind of file.

#include <gmock/gmock.h>

#include <bit>

#include "io/points/point_file.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using namespace std::string_literals;

PointFile read(const std::string& content, const std::vector<std::string>& overrides = {}) {
  const Scratch scratch;
  return read_point_file(scratch.write("points.txt", content), overrides).value_or(PointFile());
}

std::string error(const std::string& content) {
  return error_of([&] { read(content); });
}

void expect_the_two_points(const std::string& content) {
  EXPECT_THAT(read(content).points.positions, ElementsAre(Vector3(1.5, -2, 3), Vector3(4, 5.25, 6))) << content;
}

template <typename Number>
std::string bytes_of(std::initializer_list<Number> numbers, bool big_endian = false) {
  std::string all;
  for (const Number number : numbers) {
    auto bytes = std::bit_cast<std::array<char, sizeof(Number)>>(number);
    if (big_endian != (std::endian::native == std::endian::big)) std::ranges::reverse(bytes);
    all.append(bytes.data(), bytes.size());
  }
  return all;
}

TEST(PointFiles, BareLinesAndTablesInTheirUsualForms) {
  for (const char* content : {"1.5 -2 3\n4 5.25 6", "2\r\n1.5\t-2\t3\r\n\r\n4\t5.25\t6\r\n", "1.5,-2,3\n4,5.25,6\n",
                              "1.5, -2, 3\n4, 5.25, 6\n", "1,5;-2;3\n4;5,25;6\n", "1,5 -2 3\n4 5,25 6\n",
                              "Scan of part 7\n# raw\n 15e-1 -2 +3\n 4 5.25 6\n", "P1 1.5 -2 3\nP2 4 5.25 6\n",
                              "7 1.5 -2 3\n8 4 5.25 6\n", "1.5 -2 3 0 0 1\n4 5.25 6 0 1 0\n",
                              "x,y,z\n1.5,-2,3\n4,5.25,6\n", "z[mm];id;x;y\n3000;a;1,5;-2\n6000;b;4;5,25\n"})
    expect_the_two_points(content);
  EXPECT_TRUE(read("4 4\n1 4\n").points.planar);
  EXPECT_EQ(read("1000 0 0\n", {"units.length=mm"}).points.positions[0].x(), 1);
  EXPECT_THAT(read("0101 1 2 3\n101 4 5 6\n").points.ids, ElementsAre("0101", "101"));
}

TEST(PointFiles, SigmasCorrelationsAndCovariances) {
  const Matrix3 wanted = 1e-6 * Matrix3{{4, 3, 0}, {3, 9, -3}, {0, -3, 16}};
  for (const char* content : {"x[mm],y[mm],z[mm],sx,sy,sz,rxy,ryz\n0,0,0,2,3,4,0.5,-0.25\n",
                              "x[mm],y[mm],z[mm],cxx,cyy,czz,cxy,cxz,cyz\n0,0,0,4,9,16,3,0,-3\n"})
    EXPECT_TRUE(read(content).points.covariance(0).isApprox(wanted));
  const Scratch scratch;
  const std::string matrix = scratch.write("matrix.txt", "4\n0 4\n1 0 4\n0 2 0 4\n");
  const PointSet points = read("0 0\n1 1\n", {"covariance.file=" + matrix, "units.length=mm"}).points;
  EXPECT_DOUBLE_EQ(points.joint(1, 4), 2e-6);
  EXPECT_EQ(points.joint(2, 2), 0);
}

TEST(PointFiles, PlyInTextAndInBothByteOrders) {
  const auto header = [](const std::string& format) {
    return "ply\nformat " + format +
           " 1.0\ncomment made by a test\nelement camera 1\nproperty list uchar short ids\n"
           "element vertex 2\nproperty float x\nproperty uchar red\nproperty double y\nproperty int z\n"
           "element face 1\nproperty list uchar int vertex_indices\nend_header\n";
  };
  expect_the_two_points(header("ascii") + "2 7 8\n1.5 255 -2 3\n4 0 5.25 6\n3 0 1 0\n");
  for (const bool big : {false, true}) {
    const std::string content = header(big ? "binary_big_endian" : "binary_little_endian") + "\x02" +
                                bytes_of<std::int16_t>({7, 8}, big) + bytes_of({1.5F}, big) + "\r" +
                                bytes_of({-2.0}, big) + bytes_of({3}, big) + bytes_of({4.0F}, big) + "\n" +
                                bytes_of({5.25}, big) + bytes_of({6}, big);
    expect_the_two_points(content);
    EXPECT_THAT(error(content.substr(0, content.size() - 1)), HasSubstr("cut short"));
  }
  EXPECT_THAT(error(header("ascii") + "0\n1.5 255 -2 3\n4 0 five 6\n"), HasSubstr("points.txt:16: 'five'"));
}

TEST(PointFiles, PcdInTextBinaryAndCompressed) {
  const std::string header =
      "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z pad\nSIZE 4 4 4 1\nTYPE F F F U\nCOUNT 1 1 1 4\nWIDTH 3\nHEIGHT "
      "1\nPOINTS 3\nDATA ";
  const std::string text = header + "ascii\n1.5 -2 3 0 0 0 0\nnan nan nan 0 0 0 0\n4 5.25 6 0 0 0 0\n";
  expect_the_two_points(text);
  EXPECT_THAT(joined(read(text).warnings), HasSubstr("left out 1 point"));
  const float nan = std::numeric_limits<float>::quiet_NaN();
  expect_the_two_points(header + "binary\n" + bytes_of<float>({1.5, -2, 3, 0, nan, nan, nan, 0, 4, 5.25, 6, 0}));
  // Two runs of literal bytes, then eleven bytes copied from one back.
  const std::string packed =
      "\x1F" + bytes_of<float>({1.5, nan, 4, -2, nan, 5.25, 3, nan}) + "\x04" + bytes_of<float>({6}) + "\0\xE0\x02\0"s;
  const std::string content = header + "binary_compressed\n" + bytes_of({count(packed), 48}) + packed;
  expect_the_two_points(content);
  EXPECT_THAT(error(content.substr(0, content.size() - 2)), HasSubstr("damaged"));
}

TEST(PointFiles, BadInputNamesItsLineAndCause) {
  EXPECT_THAT(error(""), HasSubstr("empty"));
  EXPECT_THAT(error("3\n1 2 3\n4 5 6\n"), HasSubstr("points.txt:1: the count is 3, but 2 points follow"));
  EXPECT_THAT(error("1 2 3\n4 5\n"), HasSubstr("points.txt:2: 2 values"));
  EXPECT_THAT(error("1 2.O 3\n4 5 6\n"), HasSubstr("points.txt:1: '2.O'"));
  EXPECT_THAT(error("l.5 2 3\n4 5 6\n7 8 9\n"), HasSubstr("points.txt:1: 'l.5'"));
  EXPECT_THAT(error("1,2,3\n#DIV/0!,5,6\n"), HasSubstr("points.txt:2: '#DIV/0!'"));
  EXPECT_THAT(error("1 2 3\n4 nan 6\n"), HasSubstr("points.txt:2: 'nan'"));
  EXPECT_THAT(error("id,x,y,z\na,1,2,3\na,4,5,6\n"), HasSubstr("points.txt:3: point 'a' is already listed on line 2"));
  EXPECT_THAT(error("x,y,z,sigma\n1,2,3,0.1\n4,5,6,\n"), HasSubstr("points.txt:3: some points have sigmas"));
  EXPECT_THAT(error("x,y,z,sigma,rxy,rxz,ryz\n1,2,3,1,0.9,0.9,-0.9\n"), HasSubstr("not positive definite"));
  EXPECT_THAT(error("{\"schema\": \"sightline.compare/1\"}"), HasSubstr("the JSON of adjust"));
  EXPECT_THAT(error("{\n\"schema\": "), HasSubstr("points.txt:2: not valid JSON"));
}

TEST(PointFiles, NamesPatternsAndRangesFindPoints) {
  const PointSet points{.positions = std::vector(5, Vector3(0, 0, 0)), .ids = {"P08", "P09", "P10", "Q1", "P*"}};
  const PointFinder finder(points);
  EXPECT_THAT(finder.find({"Q1", "P0?", "P09"}).points, ElementsAre(3, 0, 1));
  EXPECT_THAT(finder.find({"P*"}).points, ElementsAre(4));
  EXPECT_THAT(finder.find({"P10..P08"}).points, ElementsAre(2, 1, 0));
  EXPECT_THAT(finder.find({"P09..P11", "R*"}).missing, ElementsAre("P11", "R*"));
  EXPECT_THAT(PointFinder({.positions = points.positions}).find({"2..4"}).points, ElementsAre(1, 2, 3));
}

}  // namespace
}  // namespace sightline::testing
