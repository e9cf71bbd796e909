// The viewer's pictures, rendered under the Xvfb that it starts.

#include <cairo/cairo.h>
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>

#include "core/algebra.h"
#include "tests/service/emulated_site.h"

namespace sightline::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

/// Of a picture of 1280 by 800, without its title and legend.
struct Blot {
  int pixels = 0;
  Vector2 low = Vector2::Constant(1e9);
  Vector2 high = Vector2::Constant(-1e9);
};

class Viewer : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(program_path() + "-view")) GTEST_SKIP() << "the viewer is not built";
    unsetenv("DISPLAY");
  }

  void render(const std::string& input, std::vector<std::string> options = {}) const {
    options.insert(options.begin(), {"view", input, "--png", scratch.path("view.png")});
    const Exit exit = run_program(options);
    if (exit.status != 0) throw std::runtime_error(exit.err);
  }

  Blot blot(bool (*wanted)(int red, int green, int blue)) const {
    const std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)> image(
        cairo_image_surface_create_from_png(scratch.path("view.png").c_str()), cairo_surface_destroy);
    if (cairo_image_surface_get_width(image.get()) != 1280) throw std::runtime_error("this is not the picture");
    const unsigned char* data = cairo_image_surface_get_data(image.get());
    Blot found;
    for (long y = 60; y < 800; ++y) {
      for (long x = 0; x < 1000; ++x) {
        const unsigned char* pixel = data + y * cairo_image_surface_get_stride(image.get()) + 4 * x;
        if (!wanted(pixel[2], pixel[1], pixel[0])) continue;
        found = {found.pixels + 1, found.low.cwiseMin(Vector2(x, y)), found.high.cwiseMax(Vector2(x, y))};
      }
    }
    return found;
  }

  static bool orange(int red, int green, int blue) { return red > blue + 90 && red > green + 40; }
  static bool purple(int red, int green, int blue) { return red > green + 30 && blue > green + 30; }
  static bool teal(int red, int green, int blue) { return green > red + 60 && blue > red + 60 && green > blue; }
  static bool blue(int red, int /*green*/, int own) { return own > red + 90; }

  /// A square of 10 m whose centre moves 1 mm along x, far from the origin.
  std::string comparison(const std::vector<std::string>& options = {}) const {
    const auto table = [](double shift) {
      std::string text = "id,x,y,z,sx,sy,sz\n";
      for (const auto& [x, y] : {std::pair(0.0, 0.0), {10, 0}, {0, 10}, {10, 10}, {5 + shift, 5}})
        text += fmt::format("P{:.0f}-{:.0f},{:.6f},{:.6f},0,1e-5,1e-5,1e-5\n", x, y, 500000 + x, 5000000 + y);
      return text;
    };
    std::vector<std::string> words{"compare", scratch.write("a.csv", table(0)), scratch.write("b.csv", table(1e-3)),
                                   "-o", scratch.path("out")};
    words.insert(words.end(), options.begin(), options.end());
    EXPECT_EQ(run_program(words).status, 0);
    return scratch.path("out/result.json");
  }

  Scratch scratch;
};

TEST_F(Viewer, AnArrowStandsWhereAndAsLongAsItShould) {
  render(comparison(),
         {"--azimuth", "180", "--elevation", "90", "--magnify", "2000", "--hide", "labels,strain,ellipsoids"});
  const Blot square = blot(blue);
  const Blot arrow = blot(orange);
  // Less the symbols of the corners.
  const Vector2 size = square.high - square.low - Vector2(8, 8);
  const Vector2 centre = (square.high + square.low) / 2;
  ASSERT_GT(size.x(), 400);
  EXPECT_NEAR(size.x(), size.y(), 3);
  EXPECT_NEAR(arrow.high.x(), centre.x() + size.x() / 5, 4);
  EXPECT_NEAR(arrow.low.x(), centre.x(), 9);
  EXPECT_NEAR((arrow.low.y() + arrow.high.y()) / 2, centre.y(), 2);
}

TEST_F(Viewer, StrainIsColouredByItsSign) {
  render(comparison({"--strain-field"}), {"--azimuth", "180", "--elevation", "90", "--hide", "labels"});
  // Stretched behind the point, and squeezed ahead of it.
  EXPECT_GT(blot(purple).pixels, 50000);
  EXPECT_GT(blot(teal).pixels, 50000);
  render(scratch.path("out"), {"--hide", "strain"});
  EXPECT_LT(blot(purple).pixels, 5000);
}

TEST_F(Viewer, OrangeIsOnlyForWhatFailedAndTheModelComesWithTheResult) {
  for (const char* tolerance : {"0.12 mm", "1 mm"}) {
    ASSERT_EQ(run_program({"deviate", "config/model/ramp.stl", "config/model/points.csv", "--align", "best-fit",
                           "--offset", "6.35 mm", "--tolerance", tolerance, "-o", scratch.path("out")})
                  .status,
              0);
    render(scratch.path("out"), {"--hide", "labels"});
    EXPECT_GT(blot(purple).pixels, 100);
    EXPECT_GT(blot([](int red, int, int own) { return red > 180 && red > own + 6 && red < own + 20; }).pixels, 100000);
    EXPECT_EQ(blot(orange).pixels > 100, tolerance[0] == '0');
  }
}

TEST_F(Viewer, ShowsANetworkAndAPartOverItsModel) {
  render("config/example/epoch-1.toml");
  EXPECT_GT(blot(blue).pixels, 3000);
  EXPECT_GT(blot([](int red, int green, int own) { return green > red + 70 && green > own + 15; }).pixels, 200);

  run_program({"inspect", "config/part/plan.toml", "-o", scratch.path("part")});
  const auto not_white = [](int red, int green, int own) { return red + green + own < 750; };
  render(scratch.path("part"));
  const int bare = blot(not_white).pixels;
  EXPECT_GT(blot(orange).pixels, 300);
  const std::string model =
      scratch.write("plate.stl",
                    "solid plate\nfacet normal 0 0 1\nouter loop\nvertex 0 0 -1\nvertex 1000 0 -1\n"
                    "vertex 0 800 -1\nendloop\nendfacet\nendsolid plate\n");
  render(scratch.path("part"), {"--model", model, "--export", scratch.path("scene.gltf")});
  EXPECT_GT(blot(not_white).pixels, bare + 20000);
  EXPECT_EQ(nlohmann::json::parse(read_file(scratch.path("scene.gltf")))["asset"]["version"], "2.0");
  const Exit exit = run_program(
      {"view", scratch.path("part"), "--model", model, "--model-unit", "m", "--png", scratch.path("a.png")});
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, AllOf(HasSubstr("plate.stl"), HasSubstr("--model-unit")));
}

TEST_F(Viewer, ShowsEachEpochOfAStore) {
  EmulatedSite site;
  site.monitor(6);
  site.control("move P3 0 0 -0.004");
  site.monitor(1);
  render(site.store());
  EXPECT_GT(blot(orange).pixels, 100);
  render(site.path() + "#6");
  EXPECT_EQ(blot(orange).pixels, 0);
  EXPECT_GT(blot(blue).pixels, 100);
}

TEST_F(Viewer, ExportsTrueCoordinates) {
  ASSERT_EQ(run_program({"view", comparison(), "--hide", "strain", "--export", scratch.path("scene.ply")}).status, 0);
  const Exit fit = run_program({"fit", "plane", scratch.path("scene.ply"), "--json", "--length-unit", "m"});
  ASSERT_EQ(fit.status, 0) << fit.err;
  EXPECT_NEAR(nlohmann::json::parse(fit.out)["point"][1], 5000005, 1);
}

TEST_F(Viewer, SaysWhatIsWrong) {
  const std::string result = comparison();
  const std::string whole = read_file(result);
  for (const auto& [content, cause] :
       {std::pair<std::string, std::string>(whole.substr(0, 500), "no whole result"),
        {std::string(100, '['), "nested more than 64 deep"},
        {"{\"points\": []}", "no result of Sightline"},
        {R"({"schema": "sightline.adjust/1", "points": [{"x": "1.5"}]})", "where a number belongs"},
        {R"({"schema": "sightline.runs/1"})", "no points or shapes"}}) {
    const Exit exit = run_program({"view", scratch.write("bad.json", content), "--png", scratch.path("view.png")});
    EXPECT_EQ(exit.status, 2);
    EXPECT_THAT(exit.err, AllOf(HasSubstr("bad.json"), HasSubstr(cause)));
    EXPECT_FALSE(std::filesystem::exists(scratch.path("view.png")));
  }
  const Exit exit = run_program({"view", result});
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, HasSubstr("--png"));
}

}  // namespace
}  // namespace sightline::testing
