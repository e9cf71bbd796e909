// Usage: consumer EARLIER LATER

#include <sightline/sdk.h>
#include <sightline/sightline.h>

#include <cstdio>

int main(int argc, char** argv) {
  namespace api = sightline::api;
  if (argc != 3) return 2;
  try {
    const api::Adjustment survey = api::adjust(argv[1], {"adjustment.snoop=true"});
    std::printf("%zu points, sigma0 %.3f\n", survey.points.size(), survey.sigma0);

    for (const api::Displacement& point : api::compare(argv[1], argv[2]).points) {
      if (point.moved) std::printf("%s moved, dz %.1f mm\n", point.id.c_str(), 1e3 * point.shift[2]);
    }

    const api::Fit ball =
        api::fit("sphere", {{3, 0, 0}, {-1, 0, 0}, {1, 2, 0}, {1, -2, 0}, {1, 0, 2}}, {"fit.sigma=1 mm"});
    std::printf("radius %.4f +- %.4f\n", ball.shape.radius, ball.sigma.radius);

    const sightline::sdk::Adjustment typed = sightline::sdk::adjust(argv[1]);
    std::printf("%zu stations\n", typed.stations.size());
    return 0;
  } catch (const api::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return error.bad_input() ? 2 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
