#include <fmt/format.h>

#include <thread>

#include "acquisition/device.h"
#include "acquisition/weather.h"
#include "app/publish.h"
#include "core/text.h"
#include "core/time.h"
#include "io/job/station_settings.h"
#include "io/stop_signals.h"
#include "io/text/text_file.h"
#include "pipeline/survey/profiles.h"
#include "pipeline/survey/station_setup.h"
#include "pipeline/survey/trace.h"
#include "report/json_parts.h"
#include "report/readings/reading_output.h"

namespace sightline {
namespace {

using enum Format;

struct InstrumentArguments {
  std::string url;
  int count = 1;
  bool angles_only = false;
  bool trace = false;
  std::string turn;
};

/// What the URL and the overrides say.
struct Request {
  Request(const CommonArguments& common, const InstrumentArguments& arguments) {
    const Setting settings = settings_of_overrides(common.overrides);
    settings.allow(decoding_keys({"instrument", "units"}));
    Setting table = settings.find("instrument") != nullptr ? with_profile(settings.require("instrument")) : Setting();
    std::vector<std::string> keys = station_keys(false);
    keys.insert(keys.end(), device_keys().begin(), device_keys().end());
    table.allow(keys);
    put(table, {Setting::Type::text, "url", "", "URL", 0, arguments.url, {}});
    station = read_station_setup(table, {});
    style = reading_style(settings);
    url = station.device.address.url();
    wanted.distance = station.distance && !arguments.angles_only;
    if (const Setting* type = table.find("target_type")) wanted.prism = &kPrisms[type->choice(prism_names())];
  }

  StationSetup station;
  Style style;
  std::string url;
  MeasureRequest wanted;
};

int show_weather(const CommonArguments& common, const InstrumentArguments& arguments, const Request& request) {
  const DeviceSettings& settings = request.station.device;
  const WeatherWatch watch(settings, 1, 60, wire_trace(arguments.trace, "weather"));
  const Weather weather = watch.await(steady_now() + settings.timeout);
  if (!weather.usable()) throw DeviceError(Trouble::silent, watch.trouble());
  const double scale = atmospheric_scale(weather, request.station.edm);
  const Document document{
      .title = "Weather sensor " + request.url,
      .headline = fmt::format("{}: distances need {:+.2f} ppm.", describe_weather(weather), scale * 1e6)};
  publish_plain(common, "weather", document, request.style, [&](JsonWriter& json) {
    json.field("url", request.url);
    write_weather(json, weather);
    json.field("scale", scale);
  });
  return kDone;
}

Document document_of(const Request& request, const Identity& identity) {
  Document document{
      .title = "Instrument " + request.url,
      .headline = (identity.model.empty() ? "An instrument that does not tell its model" : identity.model) +
                  (identity.serial.empty() ? "" : ", serial number " + identity.serial) +
                  (identity.firmware.empty() ? "" : ", firmware " + identity.firmware) + ".",
      .facts = identity.settings,
      .warnings = identity.warnings};
  document.facts.insert(document.facts.begin(), {"can", list_names(identity.can.names())});
  return document;
}

void write_identity(JsonWriter& json, const Request& request, const Identity& identity) {
  json.field("url", request.url);
  json.field("protocol", request.station.device.address.protocol);
  write_text_or_null(json, "model", identity.model);
  write_text_or_null(json, "serial", identity.serial);
  write_text_or_null(json, "firmware", identity.firmware);
  json.key("capabilities").array(identity.can.names());
  json.key("settings").object([&] {
    for (const auto& [key, value] : identity.settings) json.field(key, value);
  });
}

int run_info(const CommonArguments& common, const InstrumentArguments& arguments, const Request& request) {
  Device device(request.station.device, wire_trace(arguments.trace, "instrument"));
  device.connect();
  publish_plain(common, "instrument-info", document_of(request, device.identity()), request.style,
                [&](JsonWriter& json) { write_identity(json, request, device.identity()); });
  return kDone;
}

Aim read_aim(const std::string& text) {
  return text_setting({.file = "--turn"}, "", text).parse([](const std::string& both) {
    const std::vector<std::string> parts = split(both, ',');
    if (count(parts) != 2) throw ValueError("give hz and v, such as \"50 gon, 100 gon\"");
    return Aim{parse_quantity(parts[0], Dimension::angle), parse_quantity(parts[1], Dimension::angle)};
  });
}

void await_key(Device& device, const std::vector<Measurement>& measurements) {
  const double deadline = steady_now() + device.settings().timeout;
  for (const int before = count(measurements); count(measurements) == before;) {
    if (steady_now() > deadline)
      throw DeviceError(Trouble::silent, "no record within " + format_duration(device.settings().timeout) +
                                             "; press the record key, or raise --timeout");
    device.connect();
    try {
      device.idle(std::min(deadline, steady_now() + 0.02));
    } catch (const DeviceError& error) {
      // The observer can make up for a damaged record.
      if (error.trouble != Trouble::garbled) throw;
      fmt::print(stderr, "Warning: {}\n", printable(error.what()));
    }
  }
}

int run_measure(const CommonArguments& common, const InstrumentArguments& arguments, const Request& request) {
  if (arguments.count < 1 || arguments.count > 1000000) throw InputError("--count", 0, "it lies between 1 and 1000000");
  const Aim aim = arguments.turn.empty() ? Aim() : read_aim(arguments.turn);
  std::vector<Measurement> measurements;
  const bool by_key = request.station.device.record_key;
  Device device(request.station.device, wire_trace(arguments.trace, "instrument"),
                [&](const std::string&, const Measurement& record) {
                  if (by_key) measurements.push_back(record);
                });
  // Ctrl-C ends the measuring, and not the program, which has readings to show.
  const StopSignals signals;
  std::string failure;
  try {
    const std::jthread watcher([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        if (signals.take(0.02) != 0) device.cancel();
      }
    });
    while (count(measurements) < arguments.count) {
      if (by_key) {
        await_key(device, measurements);
      } else {
        measurements.push_back(aim.given() ? device.measure_at(aim, request.wanted) : device.measure(request.wanted));
      }
    }
  } catch (const DeviceError& error) {
    // The readings that were made are not lost with the rest.
    if (measurements.empty()) throw;
    failure = fmt::format("stopped after {}: {}", counted(count(measurements), "measurement"), error.what());
  }

  Document document = document_of(request, device.identity());
  document.facts.clear();
  Doubts doubts = 0;
  for (const Measurement& measurement : measurements) doubts |= measurement.doubts;
  if (doubts != 0) document.warnings.add("doubtful_reading", describe_doubts(doubts));
  if (!failure.empty()) document.warnings.add("instrument_trouble", failure);
  const auto row = [&](int index) {
    const Measurement& one = measurements[index];
    return Cells{format_time(one.time), one.hz, one.v, one.sd, 1.0 * one.face(), describe_doubts(one.doubts)};
  };
  document.sheets = {{"measurements",
                      "Measurements",
                      "As the instrument gave them.",
                      {{"time", "time"},
                       {"hz", "hz", angle},
                       {"v", "v", angle},
                       {"sd", "sd", length},
                       {"face", "face", whole},
                       {"note", "doubts", text, Detail::report}},
                      count(measurements),
                      row,
                      1000}};
  publish_plain(common, "instrument-measure", document, request.style, [&](JsonWriter& json) {
    write_identity(json, request, device.identity());
    json.key("measurements").objects(measurements, [&](const Measurement& one) { write_measurement(json, one); });
  });
  if (!failure.empty()) fmt::print(stderr, "sightline: {}: {}\n", printable(request.url), printable(failure));
  return failure.empty() ? kDone : kNotComputed;
}

int run_profiles(const CommonArguments& common) {
  const auto profiles = builtin_profiles();
  const Document document{
      .title = "Instrument profiles",
      .headline = "Name one as a station's profile, or write a file of the same keys.",
      .sheets = {
          {"profiles", "Built in", "", {{"name", "name"}, {"description", "for"}}, count(profiles), [&](int index) {
             return Cells{profiles[index].first, profiles[index].second};
           }}}};
  publish_plain(common, "profiles", document, {}, [&](JsonWriter& json) {
    json.key("profiles").objects(profiles, [&](const auto& profile) {
      json.field("name", profile.first);
      json.field("description", profile.second);
    });
  });
  return kDone;
}

Command with_device(Command command, const std::shared_ptr<InstrumentArguments>& arguments,
                    int (*run)(const CommonArguments&, const InstrumentArguments&, const Request&)) {
  command.options.insert(
      command.options.begin(),
      {{"URL", &arguments->url, "", "Such as geocom+tcp://127.0.0.1:1212 or gsi+serial:///dev/ttyUSB0?baud=9600"},
       {"--timeout", SettingKey{"instrument.timeout"}, "TIME", "For one answer (\"15 s\")"},
       {"--profile", SettingKey{"instrument.profile"}, "NAME", "See instrument profiles"},
       {"--trace", &arguments->trace, "", "Log the wire"}});
  command.run = [arguments, run](const CommonArguments& common) {
    const Request request(common, *arguments);
    try {
      return (is_weather_protocol(request.station.device.address.protocol) ? show_weather : run)(common, *arguments,
                                                                                                 request);
    } catch (const DeviceError& error) {
      throw DeviceError(error.trouble, request.url + ": " + error.what());
    }
  };
  return command;
}

}  // namespace

Command instrument_command() {
  const auto arguments = std::make_shared<InstrumentArguments>();
  const Command measure{.name = "measure",
                        .description = "Measure where the instrument points now",
                        .options = {{"--count", &arguments->count, "N", "How many times (1)"},
                                    {"--angles-only", &arguments->angles_only, "", "Measure no distance"},
                                    {"--turn", &arguments->turn, "HZ,V",
                                     "First turn there and centre on the prism, as \"50 gon, 100 gon\""}}};
  return {.name = "instrument",
          .description = "Talk to one instrument or weather sensor",
          .subcommands = {with_device({"info", "Identify an instrument, and read its settings"}, arguments, run_info),
                          with_device(measure, arguments, run_measure),
                          {.name = "profiles", .description = "List the built-in profiles", .run = run_profiles}}};
}

}  // namespace sightline
