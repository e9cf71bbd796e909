// Leica GeoCOM.

#include <fmt/format.h>

#include "acquisition/drivers/driver.h"
#include "acquisition/drivers/geocom_client.h"
#include "acquisition/drivers/geocom_line.h"
#include "acquisition/drivers/geocom_procedures.h"
#include "core/text.h"

namespace sightline {
namespace {

using Reply = GeoComClient::Reply;

/// The instrument decides whether to read its tilt sensor or use its stored plane.
constexpr double kAutomaticTilt = 1;

std::string unquoted(const std::string& value) {
  return printable(value.size() > 1 && value.starts_with('"') ? value.substr(1, value.size() - 2) : value);
}

/// Whether a reading with this return code has all its values.
bool is_complete(int code) { return code == 0 || code == rpc::kUncorrected || code == rpc::kInaccurate; }

class GeoCom : public Driver {
 public:
  GeoCom(Link& link, const DeviceSettings& settings) : Driver(link, settings), client_(link, settings) {}

  Identity connect() override {
    client_.greet(brief_timeout());
    identity_ = {};
    prism_ = nullptr;
    recognition_on_ = false;
    identify();
    apply_settings();
    read_back();
    return identity_;
  }

  Measurement measure(const MeasureRequest& wanted) override {
    if (!wanted.distance || !identity_.can.distance)
      return read(client_.exchange(rpc::kAngles, {kAutomaticTilt}, settings_.timeout), false);
    select(wanted.prism);
    // The operator can change these on the keyboard at any time, so they are read with every distance.
    const auto [scale, constant] = corrections();
    clear_distance();
    const Reply started = client_.exchange(rpc::kDoMeasure, {rpc::kOneDistance, kAutomaticTilt}, settings_.timeout);
    if (!is_complete(started.code)) throw geocom_error(started.code);
    const double wait = std::round(800 * settings_.timeout);
    Measurement measurement =
        read(client_.exchange(rpc::kMeasurement, {wait, kAutomaticTilt}, settings_.timeout), true);
    if (known(measurement.sd))
      std::tie(measurement.applied_scale, measurement.applied_constant) = std::pair(scale, constant);
    return measurement;
  }

  void turn(double hz, double v, const MeasureRequest& wanted, bool fine_aim) override {
    if (!identity_.can.turn) throw DeviceError(Trouble::unsupported, "this instrument has no motor; aim it by hand");
    if (identity_.can.distance) {
      if (wanted.distance) select(wanted.prism);
      clear_distance();
    }
    if (fine_aim) switch_recognition_on();
    drive(rpc::kTurnTo, {wrap_positive(hz), v, fine_aim ? 0.0 : 1.0, fine_aim ? 1.0 : 0.0, 0});
  }

  void search(double window) override {
    switch_recognition_on();
    drive(rpc::kSearch, {window, window, 0});
    drive(rpc::kFineAim, {window, window, 0});
  }

 private:
  void identify() {
    if (const auto reply = client_.try_call(rpc::kModel, {}, 1)) identity_.model = unquoted(reply->values[0]);
    if (const auto reply = client_.try_call(rpc::kSerialNumber, {}, 1)) identity_.serial = unquoted(reply->values[0]);
    if (const auto reply = client_.try_call(rpc::kFirmware, {}, 3))
      identity_.firmware = printable(fmt::format("{}", fmt::join(reply->values, ".")));
    // An instrument that does not say what it has is taken to have everything, and refuses what it lacks.
    unsigned parts = ~0U;
    old_model_ = false;
    if (const auto reply = client_.try_call(rpc::kConfiguration, {}, 2)) {
      old_model_ = reply->number(0) < 100;
      parts = static_cast<unsigned>(std::clamp(reply->number(1), 0.0, 1e9));
    }
    const bool motor = (parts & rpc::kHasMotor) != 0;
    const bool recognition = motor && (parts & rpc::kHasRecognition) != 0;
    identity_.can = {.poll = true,
                     .distance = (parts & rpc::kHasDistance) != 0,
                     .turn = motor,
                     .fine_aim = recognition,
                     .search = recognition};
  }

  /// The numbers of `edm_modes()`, which the TPS1000 series counts differently.
  std::array<double, 3> edm_codes() const {
    return old_model_ ? std::array{0.0, 2.0, 1.0} : std::array{2.0, 3.0, 13.0};
  }

  void apply_settings() {
    // Fewer decimals would round the angles.
    if (const auto digits = client_.try_call(rpc::kGetPrecision, {}, 1); digits && digits->number(0) < 10)
      client_.try_call(rpc::kSetPrecision, {15});
    if (settings_.compensator) {
      const double on = *settings_.compensator ? 1 : 0;
      client_.try_call(rpc::kSetCompensator, {on});
      client_.try_call(rpc::kSetAngleCorrections, {on, on, 1, 1});
    }
    const auto mode = std::ranges::find(edm_modes(), settings_.edm_mode);
    if (mode != edm_modes().end() && identity_.can.distance)
      client_.try_call(rpc::kSetEdmMode, {edm_codes()[mode - edm_modes().begin()]});
  }

  /// Notes a setting, and warns if it is not the wanted one. Empty texts stand for "unknown" and "any".
  void confirm(const std::string& name, const std::string& found, const std::string& wanted) {
    if (!found.empty()) identity_.settings.emplace_back(name, found);
    if (wanted.empty() || found == wanted) return;
    identity_.warnings.add("setting_refused",
                           fmt::format("{} should be {}, but {}; set it on the instrument", name, wanted,
                                       found.empty() ? "cannot be read back" : "reads back as " + found));
  }

  void read_back() {
    const auto on_or_off = [](bool on) { return std::string(on ? "on" : "off"); };
    const auto compensator = client_.try_call(rpc::kGetCompensator, {}, 1);
    confirm("compensator", compensator ? on_or_off(compensator->number(0) != 0) : "",
            settings_.compensator ? on_or_off(*settings_.compensator) : "");
    confirm("checksum", on_or_off(client_.uses_checksums()), "");
    if (const auto power = client_.try_call(rpc::kPower, {}, 1))
      confirm("battery", fmt::format("{:g} %", power->number(0)), "");
    if (!identity_.can.distance) return;

    std::string mode;
    if (const auto reply = client_.try_call(rpc::kGetEdmMode, {}, 1)) {
      const std::array<double, 3> codes = edm_codes();
      const auto* code = std::ranges::find(codes, reply->number(0));
      mode = code != codes.end() ? edm_modes()[code - codes.begin()] : fmt::format("number {:g}", reply->number(0));
    }
    confirm("edm_mode", mode, settings_.edm_mode);
    tells_corrections_ = client_.try_call(rpc::kGetDistanceCorrections, {}, 2).has_value();
    const auto [scale, constant] = corrections();
    confirm("ppm", known(scale) ? fmt::format("{:.2f}", scale * 1e6) : "", "");
    confirm("prism_constant", known(constant) ? fmt::format("{:.1f} mm", constant * 1e3) : "", "");
    const auto grid = client_.try_call(rpc::kGetGeometricPpm, {}, 5);
    if (grid && (grid->number(0) != 0 || grid->number(3) != 0 || grid->number(4) != 0))
      identity_.warnings.add("map_scale_set",
                             "the instrument scales its distances to a map; set its geometric ppm to 0");
  }

  /// The scale and the constant that the instrument puts into distances.
  std::pair<double, double> corrections() {
    if (tells_corrections_) {
      const Reply reply = client_.call(rpc::kGetDistanceCorrections, {}, 2);
      return {reply.number(0) * 1e-6, reply.number(1)};
    }
    const auto ppm = client_.try_call(rpc::kGetAtmosphericPpm, {}, 1);
    const auto constant = client_.try_call(rpc::kGetPrismConstant, {}, 1);
    return {ppm ? ppm->number(0) * 1e-6 : kMissing, constant ? constant->number(0) : kMissing};
  }

  void select(const Prism* prism) {
    if (prism == nullptr || prism == prism_) return;
    prism_ = nullptr;
    if (prism->code == kNone) {
      client_.call(rpc::kSetTargetType, {1});
    } else {
      client_.try_call(rpc::kSetTargetType, {0});
      client_.call(rpc::kSetPrismType, {1.0 * prism->code});
    }
    prism_ = prism;
  }

  /// A stored distance would be returned at once, beside whatever the angles are by then.
  void clear_distance() { client_.call(rpc::kDoMeasure, {rpc::kClearDistance, kAutomaticTilt}); }

  void switch_recognition_on() {
    if (recognition_on_) return;
    if (!client_.try_call(rpc::kSetRecognition, {1})) client_.try_call(rpc::kSetOldRecognition, {1});
    recognition_on_ = true;
  }

  void drive(int procedure, const std::vector<double>& arguments) {
    const int code = client_.exchange(procedure, arguments, 2 * settings_.timeout).code;
    if (code == 0) return;
    if (code != rpc::kRecognitionOff) throw geocom_error(code);
    // Somebody has switched target recognition off; the next attempt switches it on.
    recognition_on_ = false;
    throw DeviceError(Trouble::failed, geocom_error(code).what());
  }

  static Measurement read(const Reply& reply, bool with_distance) {
    const int code = reply.code;
    const bool angles_only =
        code == rpc::kAnglesOnly || code == rpc::kAnglesUncorrected || code == rpc::kAnglesInaccurate;
    if (!is_complete(code) && (!angles_only || count(reply.values) < 2)) throw geocom_error(code);
    const bool distance = with_distance && !angles_only;
    GeoComClient::require_values(reply, distance ? 3 : 2);
    Measurement measurement =
        measurement_of(reply.number(0), reply.number(1), distance ? reply.number(2) : 0, reply.raw);
    if (code == rpc::kUncorrected || code == rpc::kAnglesUncorrected) measurement.doubts |= kCorrectionMissing;
    if (code == rpc::kInaccurate || code == rpc::kAnglesInaccurate) measurement.doubts |= kAccuracyDoubtful;
    if (with_distance && !known(measurement.sd)) measurement.doubts |= kDistanceFailed;
    return measurement;
  }

  GeoComClient client_;
  Identity identity_;
  bool old_model_ = false;
  bool tells_corrections_ = false;
  const Prism* prism_ = nullptr;
  bool recognition_on_ = false;
};

}  // namespace

Protocol geocom_protocol() { return {"geocom", {}, make_driver<GeoCom>}; }

}  // namespace sightline
