// How reading grows from a usual size to ten times that, and how input past a limit is refused under a memory cap.
// Each case is a process of its own, which reads the file and does nothing else. Times are its CPU seconds.

#include <fmt/format.h>
#include <fmt/os.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zip.h>

#include <filesystem>

#include "io/job/job.h"
#include "io/points/point_file.h"

namespace sightline::bench {
namespace {

namespace fs = std::filesystem;
using Work = std::function<void()>;

/// For ten times the size: a quadratic step would give a hundred.
constexpr double kMostGrowth = 15;
constexpr rlim_t kMemoryCap = 1'000'000'000;
constexpr double kLongestRefusal = 5;

struct Cost {
  double seconds = 0;
  double megabytes = 0;
  bool refused = false;
};

Cost cost_of(const Work& work, rlim_t cap = RLIM_INFINITY) {
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) {
    const rlimit limit{cap, cap};
    setrlimit(RLIMIT_DATA, &limit);
    try {
      work();
    } catch (const InputError&) {
      _exit(2);
    }
    _exit(0);
  }
  int status = 0;
  rusage usage{};
  if (wait4(child, &status, 0, &usage) != child || !WIFEXITED(status) || WEXITSTATUS(status) == 1)
    throw std::runtime_error("a reader failed");
  const auto seconds = [](timeval time) { return double(time.tv_sec) + 1e-6 * double(time.tv_usec); };
  return {seconds(usage.ru_utime) + seconds(usage.ru_stime), double(usage.ru_maxrss) * 1024 / 1e6,
          WEXITSTATUS(status) == 2};
}

/// A file of a head, a line for each number, and a tail. In the line, {0} is the number and {1} a value below 100.
struct Input {
  const char* what;
  const char* name;
  int lines;
  const char* head;
  const char* line;
  const char* tail = "";
  bool as_points = false;
};

/// Makes the file the only sheet of a workbook of the same name.
void pack(const std::string& path) {
  const std::string sheet = path + ".xml";
  fs::rename(path, sheet);
  zip_t* archive = zip_open(path.c_str(), ZIP_CREATE, nullptr);
  for (const auto& [name, text] :
       {std::pair<const char*, std::string_view>("xl/workbook.xml", "<sheet name='S' id='s'/>"),
        {"xl/_rels/workbook.xml.rels", "<Relationship Id='s' Type='worksheet' Target='s.xml'/>"}})
    zip_file_add(archive, name, zip_source_buffer(archive, text.data(), text.size(), 0), 0);
  const zip_int64_t index = zip_file_add(archive, "xl/s.xml", zip_source_file(archive, sheet.c_str(), 0, 0), 0);
  zip_set_file_compression(archive, index, ZIP_CM_DEFLATE, 1);
  if (zip_close(archive) != 0) throw std::runtime_error("cannot write " + path);
  fs::remove(sheet);
}

Cost cost_of_reading(const Input& input, int lines, const fs::path& folder, int runs, rlim_t cap = RLIM_INFINITY) {
  const std::string path = (folder / input.name).string();
  {
    fmt::ostream file = fmt::output_file(path);
    file.print("{}", input.head);
    for (int i = 0; i < lines; ++i) file.print(fmt::runtime(input.line), i + 1, 1 + (i % 9973) * 0.0098765);
    file.print("{}", input.tail);
  }
  if (path.ends_with(".xlsx")) pack(path);
  Cost best{kInfinity};
  for (int run = 0; run < runs; ++run) {
    const Cost cost = cost_of([&] { input.as_points ? void(read_point_file(path, {})) : void(read_job(path)); }, cap);
    if (cost.seconds < best.seconds) best = cost;
  }
  fs::remove(path);
  return best;
}

bool growth(const fs::path& folder) {
  fmt::print("| Input | Rows | Time | Memory | Ten times the rows | Memory |\n|---|---|---|---|---|---|\n");
  bool met = true;
  for (const Input& input : std::initializer_list<Input>{
           {"Sightings, CSV", "t.csv", 20000, "station,target,hz[gon],v[gon],sd\n", "S,P{0},{1:.5f},{1:.5f},{1:.4f}\n"},
           {"Sightings, Windows-1252", "t.csv", 20000, "station;target;hz[gon];v[gon];sd\r\n",
            "S\xFC;P{0};12,5;99,25;{0},5\r\n"},
           {"Points, .xlsx", "t.xlsx", 20000, "<sheetData>",
            "<row><c><v>{0}</v></c><c><v>{1}</v></c><c><v>{1}</v></c></row>", "</sheetData>", true},
           {"Bare points", "p.xyz", 100000, "", "{1:.5f} {1:.5f} {1:.5f}\n", "", true},
           {"GSI16", "f.gsi", 10000, "",
            "*110001+{0:016} 21.322+0000000001234560 22.322+0000000009876540 31..00+{0:016} \n"},
           {"Gama XML", "n.gkf", 10000, "<gama-local><network><points-observations><point id='S' z='0' fix='z'/>",
            "<point id='{0}' adj='z'/><height-differences><dh from='S' to='{0}' val='{1}' "
            "stdev='1'/></height-differences>\n",
            "</points-observations></network></gama-local>"},
           {"JSON of an adjustment", "r.json", 10000, R"({"schema":"sightline.adjust/1","points":[)",
            R"({{"id":"{0}","x":{1},"y":{1},"z":1,"covariance":[[1,0,0],[0,1,0],[0,0,1]]}},)",
            R"({"id":"","x":null,"z":1}],"warnings":[],"summary":{"global_test":{"failed":false}}})", true}}) {
    const Cost usual = cost_of_reading(input, input.lines, folder, 3);
    const Cost large = cost_of_reading(input, 10 * input.lines, folder, 2);
    if (usual.refused || large.refused) throw std::runtime_error(std::string(input.what) + " was refused");
    fmt::print("| {} | {} | {:.3f} s | {:.0f} MB | {:.2f} s | {:.0f} MB |\n", input.what, input.lines, usual.seconds,
               usual.megabytes, large.seconds, large.megabytes);
    met = met && large.seconds < kMostGrowth * usual.seconds && large.megabytes < kMostGrowth * usual.megabytes;
  }
  return met;
}

bool refusals(const fs::path& folder) {
  fmt::print("\n| Past a limit | Refused in | Memory |\n|---|---|---|\n");
  const std::string long_run(1000, 'x');
  const std::string many_lines(1000, '\n');
  bool met = true;
  for (const Input& input : std::initializer_list<Input>{
           {"A line of 100 MB", "t.csv", 100000, "", long_run.c_str()},
           {"51 million lines", "t.csv", 51000, "", many_lines.c_str()},
           {"TOML nested a million deep", "j.toml", 1000000, "a = ", "["},
           {"XML nested a million deep", "n.gkf", 1000000, "", "<a>"},
           {"JSON nested a million deep", "r.json", 1000000, R"({"a":)", "[", "", true},
           {"A workbook that unpacks to 510 MB", "t.xlsx", 510000, "<sheetData>", long_run.c_str()},
           {"2,000,001 points in a network", "t.csv", 2000001, "id,z\n", "{0},1\n"}}) {
    const Cost cost = cost_of_reading(input, input.lines, folder, 1, kMemoryCap);
    fmt::print("| {} | {} | {:.0f} MB |\n", input.what,
               cost.refused ? fmt::format("{:.2f} s", cost.seconds) : "NOT REFUSED", cost.megabytes);
    met = met && cost.refused && cost.seconds < kLongestRefusal;
  }
  return met;
}

}  // namespace
}  // namespace sightline::bench

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: sightline-bench-reading FOLDER");
  std::filesystem::create_directories(argv[1]);
  const bool grows = sightline::bench::growth(argv[1]);
  return sightline::bench::refusals(argv[1]) && grows ? 0 : 3;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
