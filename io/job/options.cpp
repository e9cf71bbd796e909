#include "io/job/options.h"

#include "io/geoid/geoid_model_file.h"

namespace sightline {
namespace {

void read_adjustment(const Setting& table, AdjustOptions& options) {
  table.allow({"sigmas", "confidence", "snoop", "robust", "reweight", "reduce_rounds", "max_iterations", "threads"});
  if (const Setting* sigmas = table.find("sigmas"))
    options.a_posteriori = sigmas->choice({"apriori", "aposteriori"}) == 1;
  if (const Setting* robust = table.find("robust"))
    options.loss = static_cast<Loss>(robust->choice({"none", "huber", "cauchy"}));
  table.read("confidence", options.confidence, &Setting::probability);
  table.read("snoop", options.snoop, &Setting::flag);
  table.read("reweight", options.reweight, &Setting::flag);
  table.read("reduce_rounds", options.reduce_rounds, &Setting::flag);
  table.read("max_iterations", options.max_iterations, &Setting::integer, 1, 100000);
  table.read("threads", options.threads, &Setting::integer, 0, 1024);
}

void read_tests(const Setting& table, AdjustOptions& options) {
  table.allow({"alpha", "alpha_w", "power", "snoop_limit"});
  table.read("alpha", options.alpha, &Setting::probability);
  table.read("alpha_w", options.alpha_w, &Setting::probability);
  table.read("power", options.power, &Setting::probability);
  table.read("snoop_limit", options.snoop_limit, &Setting::number);
  if (options.power <= options.alpha_w) table.fail("'power' must be above 'alpha_w'");
  if (options.snoop_limit < 1) table.require("snoop_limit").fail("a limit on |w| is at least 1, such as 3.29");
}

void read_earth(const Setting& table, EarthOptions& earth) {
  table.allow({"model", "radius", "refraction", "origin", "coordinates", "deflection_north", "deflection_east",
               "latitude", "geoid"});
  if (const Setting* model = table.find("model")) earth.round = model->choice({"flat", "sphere"}) == 1;
  if (const Setting* kind = table.find("coordinates")) earth.map_coordinates = kind->choice({"cartesian", "map"}) == 1;
  table.read("radius", earth.radius, &Setting::positive, Dimension::length);
  table.read("refraction", earth.refraction, &Setting::number);
  table.read("deflection_north", earth.deflection_north, &Setting::quantity, Dimension::angle);
  table.read("deflection_east", earth.deflection_east, &Setting::quantity, Dimension::angle);
  table.read("latitude", earth.latitude, &Setting::quantity, Dimension::angle);
  if (std::abs(earth.latitude) >= kPi / 2)
    table.require("latitude").fail("a latitude lies between the poles, such as \"46.2 deg\"");
  if (earth.radius < 1e6) table.require("radius").fail("the Earth's radius is about \"6371 km\"");
  if (std::abs(earth.refraction) > 100) table.require("refraction").fail("a coefficient of refraction is near 0.13");
  if (const Setting* origin = table.find("origin")) {
    const std::vector<Setting> parts = origin->items();
    if (count(parts) != 2) origin->fail(R"(x and y are expected, such as ["934000 m", "332000 m"])");
    for (int axis = 0; axis < 2; ++axis) earth.origin[axis] = parts[axis].quantity(Dimension::length);
  }
  if (const Setting* geoid = table.find("geoid")) {
    if (table.find("model") != nullptr && !earth.round) geoid->fail(R"(a geoid lies over model = "sphere")");
    earth.round = true;
    earth.geoid = read_geoid_model(geoid->named_file());
  } else if (table.find("model") == nullptr && !table.members.empty()) {
    table.fail(R"(the key 'model' is missing; these settings apply to model = "sphere")");
  }
}

}  // namespace

void read_options(const Setting& job, AdjustOptions& options) {
  if (const Setting* table = job.find("adjustment")) read_adjustment(*table, options);
  if (const Setting* table = job.find("tests")) read_tests(*table, options);
  if (const Setting* table = job.find("earth")) read_earth(*table, options.earth);
}

}  // namespace sightline
