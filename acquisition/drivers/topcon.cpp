// Topcon GTS: measure and read. A frame is text, three check digits and ETX, and each side acknowledges the other's.

#include "core/records/topcon.h"

#include "acquisition/drivers/driver.h"
#include "core/errors.h"
#include "core/time.h"

namespace sightline {
namespace {

constexpr std::string_view kAcknowledge = "\x06";

std::string frame_of(std::string_view text) { return with_check_digits(text) + "\x03\r\n"; }

class Topcon : public Driver {
 public:
  using Driver::Driver;

  Identity connect() override {
    link_.write(frame_of("Z34"), deadline());  // slope distances
    const double until = deadline();
    for (bool in_time = true; in_time; in_time = steady_now() < until) {
      const std::optional<std::string> frame = link_.read_frame(until);
      if (frame && frame->ends_with(with_check_digits(kAcknowledge))) return {.can = {.poll = true, .distance = true}};
    }
    throw link_.silence(settings_.timeout);
  }

  Measurement measure(const MeasureRequest& wanted) override {
    return ask_unlabelled(frame_of("C"), [&](const std::string& frame) -> std::optional<Measurement> {
      const std::size_t start = frame.rfind("?+");
      if (start == std::string::npos) return std::nullopt;
      link_.write(frame_of(kAcknowledge), deadline());
      try {
        const TopconResult result = read_topcon_result(without_check_digits(std::string_view(frame).substr(start)));
        const double distance = result.distance * (result.in_feet ? settings_.foot : 1);
        Measurement measurement =
            measurement_of(result.hz, result.v, wanted.distance ? distance : 0, frame.substr(start));
        if (wanted.distance && !known(measurement.sd)) measurement.doubts |= kDistanceFailed;
        return measurement;
      } catch (const ValueError& error) {
        throw garbled_by_noise(error.what());
      }
    });
  }
};

}  // namespace

Protocol topcon_protocol() { return {"topcon", {1200, 7, 'E', 1}, make_driver<Topcon>}; }

}  // namespace sightline
