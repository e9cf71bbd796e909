// Sokkia SET and NET: one byte measures, and the answer is the distance in millimetres, V and Hz as DDDMMSS.

#include "acquisition/drivers/driver.h"
#include "core/errors.h"
#include "core/text.h"
#include "core/units.h"

namespace sightline {
namespace {

bool is_digits(const std::string& field) { return field.find_first_not_of("0123456789") == std::string::npos; }

double angle_of(const std::string& field, const std::string& line) {
  if (field.starts_with('E'))
    throw DeviceError(Trouble::failed, "no angle could be read (Sokkia " + printable(field) + "); check the levelling");
  try {
    if (field.size() == 7 && is_digits(field))
      return parse_value(field.substr(0, 3) + "." + field.substr(3), parse_unit("dms", Dimension::angle));
  } catch (const ValueError&) {
    throw DeviceError(Trouble::refused,
                      quote(field) + " is not in degrees, minutes and seconds; set the instrument to those");
  }
  throw garbled_by_noise("the reply " + quote(line) + " is damaged");
}

class Sokkia : public Driver {
 public:
  using Driver::Driver;

  Identity connect() override {
    return {.can = {.poll = true, .distance = true},
            .warnings = {{"no_greeting",
                          "this protocol has no greeting, so only a measurement shows that the instrument is there"}}};
  }

  Measurement measure(const MeasureRequest& wanted) override {
    return ask_unlabelled("\x11", [&](const std::string& frame) -> std::optional<Measurement> {
      std::vector<std::string> fields = split(frame, ' ');
      std::erase(fields, "");
      if (count(fields) < 3) return std::nullopt;
      const bool failed = fields[0].starts_with('E');
      if (!failed && (!is_digits(fields[0]) || fields[0].size() > 8))
        throw garbled_by_noise("the reply " + quote(frame) + " is damaged");
      const double distance = failed || !wanted.distance ? 0 : parse_number(fields[0]) / 1e3;
      Measurement measurement = measurement_of(angle_of(fields[2], frame), angle_of(fields[1], frame), distance, frame);
      if (wanted.distance && !known(measurement.sd)) measurement.doubts |= kDistanceFailed;
      return measurement;
    });
  }
};

}  // namespace

Protocol sokkia_protocol() { return {"sokkia", {9600}, make_driver<Sokkia>}; }

}  // namespace sightline
