#include <fmt/format.h>

#include <filesystem>

#include "app/publish.h"
#include "core/text.h"
#include "core/time.h"
#include "io/store/import.h"
#include "io/store/new_epochs.h"
#include "io/text/time_setting.h"
#include "io/text/words.h"
#include "pipeline/survey/stored_input.h"
#include "report/readings/reading_output.h"
#include "report/readings/sighting_sheets.h"

namespace sightline {
namespace {

using enum Format;

struct EpochsArguments {
  std::string store;
  std::vector<std::string> items;
  std::vector<std::string> epochs;
  std::string text;
  std::string station;
};
using Action = int (*)(const CommonArguments&, const EpochsArguments&);

/// The store may be named by its session or site.
std::string store_path(const CommonArguments& common, const EpochsArguments& arguments) {
  return store_named_by(settings_for(arguments.store, common.overrides));
}

std::vector<int> numbers_in(const std::vector<std::string>& words, const std::string& option) {
  std::vector<int> numbers;
  for (const std::string& word : words) {
    const Setting range = text_setting({.file = option}, "", word);
    for (const std::string& one : range.parse([](const std::string& all) { return expand_ranges({all}); }))
      numbers.push_back(text_setting(range, "", one).integer(1, 2000000000));
  }
  return numbers;
}

void publish_epochs(const CommonArguments& common, const Store& store, const std::vector<EpochInfo>& epochs,
                    Document document) {
  const auto row = [&](int index) {
    const EpochInfo& epoch = epochs[index];
    return Cells{1.0 * epoch.id,        format_time(epoch.time),       epoch.kind,
                 1.0 * epoch.sightings, epoch.complete ? "yes" : "no", epoch.name};
  };
  document.title = "Store " + store.path();
  document.inputs = {store.path()};
  document.sheets = {{"epochs",
                      "Epochs",
                      "",
                      {{"id", "epoch", whole},
                       {"time", "time"},
                       {"kind", "made by"},
                       {"sightings", "sightings", whole},
                       {"complete", "complete"},
                       {"name", "name"}},
                      count(epochs),
                      row,
                      count(epochs)}};
  publish_plain(common, "epochs", document, {}, [&](JsonWriter& json) {
    json.field("store", store.path());
    json.field("format", store.version());
    json.key("epochs").objects(epochs, [&](const EpochInfo& epoch) { write_epoch(json, epoch); });
  });
}

std::string size_of(const std::vector<EpochInfo>& epochs) {
  std::int64_t sightings = 0;
  for (const EpochInfo& epoch : epochs) sightings += epoch.sightings;
  return fmt::format("{} with {} sighting{}", counted(count(epochs), "epoch"), sightings, sightings == 1 ? "" : "s");
}

int list_epochs(const CommonArguments& common, const EpochsArguments& arguments) {
  const Store store(store_path(common, arguments), Store::Access::read);
  const std::vector<EpochInfo> epochs = store.epochs();
  publish_epochs(common, store, epochs, {.headline = size_of(epochs) + "."});
  return kDone;
}

int import_files(const CommonArguments& common, const EpochsArguments& arguments) {
  const Setting settings = settings_for(arguments.store, common.overrides);
  Decoding decoding;
  decoding.configure(settings);
  const double given =
      arguments.text.empty() ? kMissing : time_of(text_setting({.file = "--time"}, "", arguments.text), decoding);
  ImportOptions options{common.overrides, arguments.station.empty() ? only_station_of(settings) : arguments.station,
                        !arguments.station.empty(), known(given)};
  if (const Setting* order = settings.find("date_order")) options.overrides.push_back("date_order=" + order->text());
  Document document;
  std::vector<StoredEpoch> epochs;
  for (const std::string& path : arguments.items)
    std::ranges::move(read_epochs(path, options, document.warnings), std::back_inserter(epochs));
  if (known(given) && count(epochs) > 1)
    throw InputError("--time", 0, "it is the time of one epoch; import the files one by one");
  if (known(given)) epochs.at(0).info.time = given;

  Store store(store_named_by(settings), Store::Access::create);
  const std::vector<EpochInfo> added = add_new_epochs(store, std::move(epochs), document.warnings);
  document.headline = "Imported " + size_of(added) + ".";
  publish_epochs(common, store, added, document);
  return kDone;
}

int export_epochs(const CommonArguments& common, const EpochsArguments& arguments) {
  const Setting settings = settings_for(arguments.store, common.overrides);
  const Store store(store_named_by(settings), Store::Access::read);
  std::vector<int> ids = numbers_in(arguments.epochs, "--epoch");
  if (ids.empty()) {
    for (const EpochInfo& epoch : store.epochs()) ids.push_back(epoch.id);
  }
  std::vector<StoredEpoch> epochs;
  std::vector<EpochInfo> infos;
  infos.reserve(ids.size());
  for (const int id : ids) infos.push_back(epochs.emplace_back(store.load(id)).info);
  Document document{.title = "Store " + store.path(),
                    .headline = size_of(infos) + ".",
                    .sheets = {readings_sheet(epochs), notes_sheet(epochs)},
                    .inputs = {store.path()}};
  if (!common.folder.empty()) {
    for (const StoredEpoch& epoch : epochs)
      document.sheets.push_back(corrected_sheet(fmt::format("epoch-{}", epoch.info.id),
                                                setup_of(settings, epoch).corrected(epoch.sightings)));
  }
  publish_plain(common, "epochs-export", document, reading_style(settings), [&](JsonWriter& json) {
    json.key("epochs").objects(infos, [&](const EpochInfo& epoch) { write_epoch(json, epoch); });
    write_readings(json, epochs);
  });
  return kDone;
}

int publish_verdict(const CommonArguments& common, const Store& store, const std::string& if_whole) {
  const std::vector<std::string> problems = store.verify();
  const Document document{.title = "Store " + store.path(),
                          .verdict = problems.empty() ? Verdict::good : Verdict::bad,
                          .headline = problems.empty()
                                          ? if_whole + size_of(store.epochs()) + ", and every checksum matches."
                                          : "DAMAGED. Keep this file as it is, and go on from a backup.",
                          .alarms = problems,
                          .inputs = {store.path()}};
  publish_plain(common, "epochs-verify", document, {}, [&](JsonWriter& json) {
    json.field("store", store.path());
    json.field("whole", problems.empty());
    json.key("problems").array(problems);
  });
  return problems.empty() ? kDone : common.check ? kNegativeVerdict : kNotComputed;
}

int verify(const CommonArguments& common, const EpochsArguments& arguments) {
  return publish_verdict(common, Store(store_path(common, arguments), Store::Access::read), "Whole: ");
}

int back_up(const CommonArguments& common, const EpochsArguments& arguments) {
  Store(store_path(common, arguments), Store::Access::read).back_up(arguments.text);
  return publish_verdict(common, Store(arguments.text, Store::Access::read), "The copy is whole: ");
}

int annotate(const CommonArguments& common, const EpochsArguments& arguments, const char* kind,
             const std::string& done) {
  Store store(store_path(common, arguments), Store::Access::write);
  const std::vector<int> ids = numbers_in(arguments.items, "SIGHTING");
  store.transaction([&] {
    for (const int id : ids) {
      Note note{kind, id, arguments.text};
      store.add(store.epoch_of(id), {&note, 1});
    }
  });
  publish_plain(common, "epochs-note",
                {.title = "Store " + store.path(),
                 .headline = counted(count(ids), "sighting") + " " + done + ". The readings are unchanged."},
                {}, [&](JsonWriter& json) { json.key("sightings").array(ids); });
  return kDone;
}

int exclude(const CommonArguments& common, const EpochsArguments& arguments) {
  return annotate(common, arguments, Note::kExclude, "excluded");
}
int include(const CommonArguments& common, const EpochsArguments& arguments) {
  return annotate(common, arguments, Note::kInclude, "used again");
}

int rename(const CommonArguments& common, const EpochsArguments& arguments) {
  if (arguments.text.empty()) throw InputError("--to", 0, "give the target's new name");
  return annotate(common, arguments, Note::kRename, "renamed");
}

}  // namespace

Command epochs_command() {
  const auto arguments = std::make_shared<EpochsArguments>();
  const auto make = [&](const std::string& name, const std::string& description, Action action,
                        std::vector<Option> options) {
    options.insert(options.begin(), {"STORE", &arguments->store, "", "A store, or the file of its session or site"});
    return Command{name, description, std::move(options),
                   [arguments, action](const CommonArguments& common) { return action(common, *arguments); },
                   action == verify};
  };
  const Option sightings{"SIGHTING", &arguments->items, "", "The numbers that export shows, or ranges such as 17..20"};
  return {.name = "epochs",
          .description = "List, import, export, verify and back up the readings in a store",
          .subcommands = {make("list", "List the epochs", list_epochs, {}),
                          make("import", "Add field files or tables of sightings as epochs", import_files,
                               {{"FILE", &arguments->items, "",
                                 "Each is split by its column epoch, or else into the rounds that its times show"},
                                {"--station", &arguments->station, "ID",
                                 "The station of files that name none (the site's only one, or S1)"},
                                {"--time", &arguments->text, "TIME",
                                 "Take the file as one epoch of this time, such as 2026-03-01T08:30Z"}}),
                          make("export", "Show the readings, and with -o write them as tables", export_epochs,
                               {{"--epoch", &arguments->epochs, "N,...", "Only these; 3..7 is a range"}}),
                          make("verify", "Check the file and every reading's checksum", verify, {}),
                          make("backup", "Copy the store, also while it is written, and verify the copy", back_up,
                               {{"COPY", &arguments->text, "", "A new file"}}),
                          make("exclude", "Note that sightings are not to be used", exclude,
                               {sightings, {"--reason", &arguments->text, "TEXT", "Why"}}),
                          make("include", "Note that excluded sightings are to be used", include, {sightings}),
                          make("rename", "Note that sightings were of another target", rename,
                               {sightings, {"--to", &arguments->text, "NAME", "Its name"}})}};
}

}  // namespace sightline
