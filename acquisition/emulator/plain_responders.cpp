// The protocols that only measure and read: Topcon, Sokkia and the weather sensors.

#include <fmt/format.h>

#include "acquisition/emulator/responder.h"
#include "core/records/checksums.h"
#include "core/records/topcon.h"

namespace sightline {
namespace {

/// DDDMMSS.
std::string packed(double angle) {
  const long long seconds = std::llround(angle / kDegree * 3600) % (360LL * 3600);
  return fmt::format("{:03}{:02}{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

class TopconResponder : public Responder {
 public:
  using Responder::Responder;

  bool is_reading(const std::string& request) const override { return request == with_check_digits("C"); }

  Answer answer(const std::string& request) override {
    const std::string acknowledge = with_check_digits("\x06") + "\x03\r\n";
    if (request.size() < 4 || request[0] == '\x06' ||
        request != with_check_digits(request.substr(0, request.size() - 3)))
      return {};
    if (!is_reading(request)) return {acknowledge};
    const double measured = telescope_.distance();
    const double distance = known(measured) ? measured : 0;
    const auto [hz, v] = telescope_.angles();
    const std::string result =
        fmt::format("?{:+09.0f}m{}+{}d{:+09.0f}t{}{:+03.0f}{:+03.0f}", distance * 1e3, packed(v), packed(hz),
                    std::abs(distance * std::sin(v)) * 1e3, known(measured) ? "60" : "**",
                    telescope_.applied_scale * 1e6, telescope_.applied_constant * 1e3);
    return {acknowledge + with_check_digits(result) + "\x03\r\n", telescope_.description().measure_time,
            known(measured) || !telescope_.description().distance};
  }
};

class SokkiaResponder : public Responder {
 public:
  using Responder::Responder;

  bool is_request(char byte) const override { return byte == '\x11'; }
  bool is_reading(const std::string& request) const override { return request == "\x11"; }

  Answer answer(const std::string& request) override {
    if (!is_reading(request)) return {};
    const double distance = telescope_.distance();
    const auto [hz, v] = telescope_.angles();
    return {fmt::format("{} {} {}\r\n", known(distance) ? fmt::format("{:07.0f}", distance * 1e3) : "E200", packed(v),
                        packed(hz)),
            telescope_.description().measure_time, known(distance) || !telescope_.description().distance};
  }
};

class WeatherResponder : public Responder {
 public:
  explicit WeatherResponder(Telescope& telescope) : Responder(telescope) {
    recording = telescope.description().address.protocol == "nmea";
  }

  bool is_reading(const std::string& request) const override { return !recording && request == "0R2"; }

  Answer answer(const std::string& request) override {
    if (!is_reading(request)) return {};
    const Weather air = measured_air();
    return {fmt::format("0R2,Ta={:.1f}C,Ua={:.1f}P,Pa={:.1f}H\r\n", air.temperature, air.humidity * 100,
                        air.pressure / 100)};
  }

  std::string excuse(const std::string& /*request*/, Fault::Kind kind) override {
    return kind == Fault::Kind::empty_reply && !recording ? "0R2,Ta=0.0#,Ua=0.0#,Pa=0.0#\r\n" : "";
  }

  Answer record() override {
    const Weather air = measured_air();
    const std::string body = fmt::format("WIXDR,C,{:+06.1f},C,TEMP,P,{:.4f},B,PRESS,H,{:05.1f},P,RH", air.temperature,
                                         air.pressure / 1e5, air.humidity * 100);
    return {fmt::format("${}*{:02X}\r\n", body, xor_sum(body))};
  }

 private:
  Weather measured_air() const {
    const Weather air = telescope_.air();
    return (air.usable() ? air : Weather()).completed_by({12, 101325, 0.6});
  }
};

}  // namespace

std::unique_ptr<Responder> topcon_responder(Telescope& telescope) {
  return std::make_unique<TopconResponder>(telescope);
}
std::unique_ptr<Responder> sokkia_responder(Telescope& telescope) {
  return std::make_unique<SokkiaResponder>(telescope);
}
std::unique_ptr<Responder> weather_responder(Telescope& telescope) {
  return std::make_unique<WeatherResponder>(telescope);
}

}  // namespace sightline
