#include "service/monitor_checkpoint.h"

#include <fmt/format.h>
#include <zlib.h>

#include "core/text.h"
#include "io/store/state_bytes.h"
#include "pipeline/site/stored_rounds.h"

namespace sightline {
namespace {

constexpr const char* kMonitorStateName = "monitor";
/// Raise it with every change to what the monitor computes or remembers.
constexpr int kMonitorRevision = 2;

struct CheckpointHead {
  /// The program and the settings that made it.
  std::string maker;
  int epoch = 0;
  /// The newest note at that time.
  std::int64_t note = 0;

  auto fields() { return std::tie(maker, epoch, note); }
};

std::string maker_of(const Site& site) {
  std::vector<std::string> lines = split(site.analysis_settings(), '\n');
  // Nothing is learnt from the limits.
  std::erase_if(lines, [](const std::string& line) { return line.starts_with("limits."); });
  return fmt::format("{} {} {}\n{}", SIGHTLINE_VERSION, kMonitorRevision, sizeof(StationModel), fmt::join(lines, "\n"));
}

std::string checksum_of(std::string_view bytes) {
  return fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace

void save_monitor(const Site& site, const Store& store, int epoch, MonitorState& state) {
  CheckpointHead head{maker_of(site), epoch, store.database().integer("SELECT max(id) FROM notes")};
  StateBytes bytes;
  bytes.copy(head);
  bytes.copy(state);
  bytes.written += checksum_of(bytes.written);
  Journal(store.database()).keep_state(kMonitorStateName, Blob{bytes.written});
}

int load_monitor(const Site& site, const Store& store, int renewal, int last, MonitorState& state) {
  const std::string saved = Journal(store.database()).state(kMonitorStateName);
  const std::string_view content =
      std::string_view(saved).substr(0, saved.size() - std::min(saved.size(), checksum_of("").size()));
  if (!saved.ends_with(checksum_of(content))) return 0;
  StateBytes bytes(content);
  CheckpointHead head;
  bytes.copy(head);
  if (head.maker != maker_of(site) || head.epoch < renewal || head.epoch > last) return 0;
  // A reading that has been excluded or renamed since changes what there was to learn.
  if (Statement(store.database(), "SELECT 1 FROM notes WHERE id > ? AND +epoch BETWEEN ? AND ?")
          .with(head.note, renewal, head.epoch)
          .next())
    return 0;
  MonitorState read;
  bytes.copy(read);
  if (!bytes.exhausted()) return 0;
  state = std::move(read);
  return head.epoch;
}

void resume_monitor(const Site& site, const Store& store, int epoch, int threads, Monitor& monitor,
                    const std::function<void(int, const EpochFindings&)>& progress) {
  const int renewal = renewal_before(Journal(store.database()).renewals(), epoch);
  monitor.state = {};
  const int saved = load_monitor(site, store, renewal, epoch - 1, monitor.state);
  const std::vector<int> ids = monitored_epochs(store, std::max(renewal, saved + 1), epoch - 1);
  int left = count(ids);
  each_round(site, store, ids, threads, [&](Round round) {
    progress(left--, round.findings);
    monitor.learn(std::move(round));
  });
}

}  // namespace sightline
