#include "app/demo/demo_parts.h"

#include <fmt/format.h>

#include "app/terminal/console.h"
#include "io/embedded.h"
#include "pipeline/survey/scene_file.h"
#include "session/practice_instruments.h"
#include "session/session_output.h"

namespace sightline {

void demonstrate_session(const std::filesystem::path& folder, const Narrator& say) {
  unpack("config/session/", folder);
  const auto path = [&](const char* name) { return (folder / name).string(); };
  say(fmt::format("$ sightline session {} --emulate {} --script {}\n", path("session.toml"), path("scene.toml"),
                  path("script.txt")));
  const Scene scene = read_scene(path("scene.toml"));
  PracticeInstruments practice(scene);
  Setting settings = read_settings(path("session.toml"), {"session.show_readings=false"});
  SessionOptions options{.anew = true, .say = [&](const std::string& text) { say(text + "\n"); }};
  practice.stand_in(settings, options.instruments);
  Session session(std::move(settings), options);
  session.start();
  run_script(session, path("script.txt"), std::string(embedded_file("config/session/script.txt")));
  const SessionResult result = result_of(session);
  write_folder(present(result), folder.string());

  // The scene's frame is the part's.
  double largest = 0;
  int covered = 0;
  for (const LivePoint& point : result.points) {
    const Vector3 error = point.position - std::ranges::find(scene.targets, point.id, &SceneTarget::id)->position;
    largest = std::max(largest, error.norm());
    covered += error.dot(Vector3(solve_square(point.covariance, error))) <= chi_square_limit(0.05, 3) ? 1 : 0;
  }
  say(
      fmt::format("\nAgainst the emulator's truth: the largest error is {:.3f} mm, and {} of {} points lie within "
                  "their 95 % ellipsoids.\n"
                  "The session's report: {}\n",
                  largest * 1e3, covered, result.points.size(),
                  std::filesystem::absolute(folder / "report.html").lexically_normal().string()));
}

}  // namespace sightline
