// Monitoring at 3 stations and 200 targets in two faces: how soon the verdict is there, how fast an archive is
// reprocessed, and whether time or memory grow. `--epochs N` shortens the archive, which needs 0.3 MB an epoch.

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <thread>

#include "bench/inputs.h"
#include "core/text.h"
#include "core/time.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "io/text/dates.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/simulation.h"

namespace sightline::bench {
namespace {

namespace fs = std::filesystem;
using testing::Process;

constexpr int kTargets = 200;
constexpr int kStations = 3;
constexpr int kLiveEpochs = 25;

/// Prisms on the walls of a hall, the first 20 of them reference points; then the stations.
testing::Simulation hall() {
  testing::Simulation scene(1);
  for (int i = 0; i < kTargets; ++i) {
    const double bearing = kTurn * (i * 37 % kTargets) / kTargets;
    scene.point(fmt::format("P{:03}", i), {scene.uniform(38, 42) * std::sin(bearing),
                                           scene.uniform(24, 28) * std::cos(bearing), 2.0 * (i * 37 % kTargets % 5)});
  }
  for (int k = 0; k < kStations; ++k) scene.station(fmt::format("S{}", k + 1), {12.0 * k - 12, 3.0 * (k % 2), 1.5});
  return scene;
}

/// Writes the site and its scene, and starts its instruments.
std::unique_ptr<Process> set_up(const fs::path& folder) {
  const testing::Simulation scene = hall();
  std::string points = "id,x,y,z,role\n";
  std::string world;
  for (int i = 0; i < count(scene.truth); ++i) {
    const std::string& id = scene.network.points[i].id;
    points += fmt::format("{},{},{}\n", id, fmt::join(scene.truth[i], ","), i < 20 ? "reference" : "");
    world += fmt::format("[[{}]]\nid = '{}'\nposition = [{}]\n", i < kTargets ? "target" : "instrument", id,
                         fmt::join(scene.truth[i], ", "));
  }
  write_text(folder / "points.csv", points);
  write_text(folder / "scene.toml", world);
  auto emulator = std::make_unique<Process>(
      std::vector<std::string>{testing::program_path(), "emulate", folder / "scene.toml", "--listen", "127.0.0.1:0"});
  std::string site =
      "points = 'points.csv'\nweb.listen = '127.0.0.1:0'\nschedule.every = '0 s'\n"
      "limits.displacement = { warning = '5 mm', alarm = '10 mm' }\n"
      "[instrument]\nsigma_hz = '0.15 mgon'\nsigma_v = '0.15 mgon'\nsigma_distance = '0.6 mm + 1 ppm'\n";
  for (int k = 0; k < kStations; ++k) {
    const std::string line = emulator->wait_for("geocom+");
    site += fmt::format("[[station]]\nid = 'S{}'\nurl = '{}'\n", k + 1, trim(line.substr(line.find("geocom+"))));
  }
  write_text(folder / "site.toml", site);
  return emulator;
}

/// For each epoch: from the instrument's last answer to the log line that follows the stored verdict.
std::vector<double> verdict_times(const fs::path& folder, bool field) {
  const std::string path = folder / (field ? "field.db" : "live.db");
  const testing::Exit exit =
      testing::run_program({"monitor", folder / "site.toml", "--epochs", std::to_string(kLiveEpochs), "--set",
                            "store=" + path, "--set", fmt::format("monitoring.strain_field={}", field)});
  if (exit.status != 0) throw std::runtime_error(exit.err);
  const Store store(path, Store::Access::read);
  std::vector<double> times;
  for (const std::string& line : split(exit.err, '\n')) {
    if (line.find(fmt::format("Z epoch {}:", times.size() + 1)) == std::string::npos) continue;
    double last = 0;
    for (const Sighting& sighting : store.load(count(times) + 1).sightings)
      last = std::max(last, sighting.measurement.time);
    times.push_back(parse_time(line.substr(0, line.find(' '))) - last);
  }
  if (count(times) != kLiveEpochs) throw std::runtime_error("epochs are missing from the log");
  return times;
}

void write_archive(const std::string& path, int epochs) {
  Store store(path, Store::Access::create);
  store.database().execute("PRAGMA synchronous = OFF");
  testing::Simulation scene = hall();
  for (int epoch = 0; epoch < epochs; ++epoch) {
    const double time = time_now() - 600.0 * (epochs - epoch);
    std::vector<Sighting> sightings;
    for (int pointing = 0; pointing < 2 * kTargets * kStations; ++pointing) {
      const int station = kTargets + pointing % kStations;
      const int turn = pointing / kStations;
      const int target = turn < kTargets ? turn : 2 * kTargets - 1 - turn;
      scene.network.observations.clear();
      scene.sight(station, target, {.sd = true, .face_two = turn >= kTargets});
      const std::vector<Observation>& read = scene.network.observations;
      sightings.push_back({.station = scene.network.points[station].id,
                           .target = scene.network.points[target].id,
                           .instrument = "Emulated 100001",
                           .measurement = {time, read[0].value, read[1].value, read[2].value, 0, 0, 0,
                                           fmt::format("%R1P,0,1:0,{:.15f},{:.15f},{:.12f}", read[0].value,
                                                       read[1].value, read[2].value)}});
    }
    store.transaction([&] {
      const int id = store.begin_epoch("import", "", time);
      store.add(id, sightings);
      store.end_epoch(id, time);
    });
  }
}

struct Sample {
  int epoch = 0;
  double seconds = 0;
  double cpu_seconds = 0;
  double megabytes = 0;
};

Sample sample_of(int pid, int epoch) {
  const std::string stat = testing::read_file(fmt::format("/proc/{}/stat", pid));
  const std::vector<std::string> fields = split(stat.substr(stat.rfind(')') + 2), ' ');
  return {epoch, steady_now(),
          (std::stod(fields.at(11)) + std::stod(fields.at(12))) / static_cast<double>(sysconf(_SC_CLK_TCK)),
          std::stod(fields.at(21)) * static_cast<double>(sysconf(_SC_PAGESIZE)) / 1e6};
}

struct Course {
  double seconds = 0;
  /// Over the second fifth of the epochs, and over the last.
  std::array<double, 2> cpu_per_epoch{};
  std::array<double, 2> megabytes{};

  bool grows() const { return cpu_per_epoch[1] > 1.15 * cpu_per_epoch[0] || megabytes[1] > 1.05 * megabytes[0]; }
};

/// Follows a program that works through the archive as one of its runs.
Course follow(const fs::path& folder, std::vector<std::string> words, int run, int epochs) {
  const std::string path = folder / "archive.db";
  words.insert(words.begin(), testing::program_path());
  words.insert(words.end(), {folder / "site.toml", "--set", "store=" + path});
  const Store store(path, Store::Access::read);
  const double start = steady_now();
  Process process(words, folder / "log");
  std::vector<Sample> samples;
  for (int epoch = 0; epoch < epochs; epoch = Results(store.database()).last_epoch(run)) {
    samples.push_back(sample_of(process.pid(), epoch));
    if (samples.back().megabytes == 0) break;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  if (process.stop(0) != 0) throw std::runtime_error(testing::read_file(folder / "log"));
  Course course{steady_now() - start};
  std::erase_if(samples, [](const Sample& sample) { return sample.megabytes == 0; });
  const auto at = [&](double share) {
    return *std::ranges::lower_bound(samples.begin(), samples.end() - 1, share * epochs, {}, &Sample::epoch);
  };
  for (const int part : {0, 1}) {
    const Sample first = at(part == 0 ? 0.2 : 0.78);
    const Sample last = at(part == 0 ? 0.4 : 0.98);
    course.cpu_per_epoch[part] = (last.cpu_seconds - first.cpu_seconds) / (last.epoch - first.epoch);
    std::vector<double> sizes;
    for (const Sample& sample : samples) {
      if (sample.epoch >= first.epoch && sample.epoch <= last.epoch) sizes.push_back(sample.megabytes);
    }
    course.megabytes[part] = median(sizes);
  }
  return course;
}

int run(const fs::path& folder, int epochs) {
  fs::remove_all(folder);
  fs::create_directories(folder);
  const std::unique_ptr<Process> emulator = set_up(folder);
  bool met = true;
  const auto row = [&](const std::string& what, const std::string& measured, const std::string& target, bool good) {
    fmt::print("| {} | {} | {}{} |\n", what, measured, target, good ? "" : ": MISSED");
    std::fflush(stdout);
    met = met && good;
  };
  fmt::print("| {} stations, {} targets, 2 faces | Measured | Target |\n|---|---|---|\n", kStations, kTargets);
  for (const bool field : {false, true}) {
    const std::vector<double> times = verdict_times(folder, field);
    const double worst = std::ranges::max(times);
    row(field ? "The same with the strain field" : "Last reading to stored verdict",
        fmt::format("median {:.0f} ms, worst of {} {:.0f} ms", 1e3 * median(times), times.size(), 1e3 * worst),
        "100 ms", worst <= 0.1);
  }
  write_archive(folder / "archive.db", epochs);
  const auto growth = [&](const std::string& what, const Course& course) {
    row(what + ", early and late",
        fmt::format("{:.1f} and {:.1f} ms of CPU an epoch, {:.1f} and {:.1f} MB", 1e3 * course.cpu_per_epoch[0],
                    1e3 * course.cpu_per_epoch[1], course.megabytes[0], course.megabytes[1]),
        "no growth", !course.grows());
  };
  const Course again = follow(folder, {"reprocess"}, 1, epochs);
  row(fmt::format("Reprocessing {} epochs on {} cores", epochs, std::thread::hardware_concurrency()),
      fmt::format("{:.0f} a second", epochs / again.seconds), "200", epochs / again.seconds >= 200);
  growth("Reprocessing", again);
  growth("The service on the same epochs", follow(folder, {"monitor", "--epochs", "1"}, Results::kLive, epochs));
  fs::remove_all(folder);
  return met ? 0 : 3;
}

}  // namespace
}  // namespace sightline::bench

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const int epochs = words.size() == 3 && words[1] == "--epochs" ? std::stoi(words[2])
                       : words.size() == 1                         ? 10000
                                                                   : 0;
    if (epochs < 500) throw std::runtime_error("usage: sightline-bench-monitor FOLDER [--epochs N], with N from 500");
    return sightline::bench::run(std::filesystem::absolute(words[0]) / "monitor", epochs);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
