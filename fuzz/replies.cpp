// The drivers of all protocols and the weather sensors' lines. This file stands in for the link, so no port is opened:
// each line of the input is a frame that arrives, and an empty one is a wait that times out.

#include <fmt/format.h>

#include "acquisition/drivers/driver.h"
#include "acquisition/drivers/geocom_line.h"
#include "acquisition/weather.h"
#include "core/errors.h"
#include "fuzz/target.h"

namespace sightline {
namespace {

std::string_view arriving;
/// Of the last GeoCOM request. It takes the place of `@@` in a frame, since it begins at random.
int transaction = 0;

void check(const Measurement& measurement) {
  fuzz::require(std::abs(measurement.hz) < 6.3 && measurement.v >= 0 && measurement.v < 6.3, "angles are in range");
  fuzz::require(!(measurement.sd <= 0) && !(measurement.sd > 1e5), "a distance is in range");
  fuzz::require(!std::isinf(measurement.applied_scale) && !std::isinf(measurement.applied_constant),
                "corrections are finite");
}

void converse(const Protocol& protocol, unsigned choice) {
  const DeviceSettings settings{.timeout = 1e6,
                                .checksum = (choice & 4U) != 0 ? Choice::automatic : Choice::off,
                                .record_key = (choice & 8U) != 0};
  Link link({}, nullptr);
  const std::unique_ptr<Driver> driver = protocol.make(link, settings);
  driver->on_key = [](const std::string& /*point*/, const Measurement& measurement) { check(measurement); };
  const MeasureRequest shot{.distance = (choice & 16U) == 0, .prism = (choice & 32U) != 0 ? kPrisms.data() : nullptr};
  for (int step = 0; step < 12 && !arriving.empty(); ++step) {
    try {
      if (step == 0) driver->connect();
      if (step % 4 == 1) check(driver->measure(shot));
      if (step % 4 == 2) (choice & 64U) != 0 ? driver->turn(1, 1.5, shot, true) : check(driver->measure(shot));
      if (step % 4 == 3) (choice & 64U) != 0 ? driver->search(0.1) : driver->listen(kInfinity);
    } catch (const DeviceError& error) {
      fuzz::require(*error.what() != 0, "an error has words");
    }
  }
}

}  // namespace

struct Link::Parts {
  Address address;
};

Link::Link(Address address, Trace /*trace*/)  // NOLINT(performance-unnecessary-value-param)
    : parts_(std::make_unique<Parts>(Parts{std::move(address)})) {}
Link::~Link() = default;
const Address& Link::address() const { return parts_->address; }
void Link::open(double /*deadline*/) {}
bool Link::is_open() const { return !arriving.empty(); }
void Link::close() {}
void Link::discard() {}
void Link::pause(double /*seconds*/) {}
void Link::cancel() {}
DeviceError Link::silence(double /*waited*/) const { return {Trouble::silent, "no answer"}; }

void Link::write(std::string_view bytes, double /*deadline*/) {
  if (const std::optional<GeoComLine> request = parse_geocom(bytes, kGeoComRequest)) transaction = request->id;
}

std::optional<std::string> Link::read_frame(double deadline) {
  if (deadline == 0) return std::nullopt;
  if (arriving.empty()) throw DeviceError(Trouble::dropped, "the input ends");
  std::string frame(arriving.substr(0, arriving.find_first_of("\r\n\x03")));
  arriving.remove_prefix(std::min(arriving.size(), frame.size() + 1));
  if (const std::size_t id = frame.find("@@"); id != std::string::npos)
    frame.replace(id, 2, fmt::to_string(transaction));
  return frame.empty() ? std::nullopt : std::optional(frame);
}

void fuzz::try_input(std::string_view input) {
  const unsigned choice = take_choice(input);
  arriving = input;
  converse(protocols()[choice % 4], choice);
  try {
    const Weather weather = parse_weather(input);
    require(!(std::abs(weather.temperature) > 100) && !(weather.pressure <= 0), "the weather is plausible");
  } catch (const ValueError&) {
    return;
  }
}

}  // namespace sightline
