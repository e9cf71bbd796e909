#pragma once

#include <memory>
#include <string>

#include "acquisition/emulator/scene.h"
#include "acquisition/link/link.h"

namespace sightline {

/// Serves the instruments of a scene over TCP and pseudo-terminals, in a thread of its own, as long as it lasts.
/// The methods may be called from any thread, and throw ValueError for a name that the scene does not have.
class Emulator {
 public:
  using NamedTrace = std::function<void(const std::string& instrument, char direction, std::string_view bytes)>;

  /// Throws DeviceError if a port or a terminal cannot be opened.
  explicit Emulator(Scene scene, NamedTrace trace = nullptr);
  Emulator(const Emulator&) = delete;
  Emulator& operator=(const Emulator&) = delete;
  ~Emulator();

  /// Each instrument's id and URL, in the order of the scene.
  const std::vector<std::pair<std::string, std::string>>& urls() const;
  const std::string& url(const std::string& instrument) const;

  /// The observer aims at a target, and presses the record key.
  void sight(const std::string& instrument, const ObserverAim& aim);
  void press_key(const std::string& instrument);

  /// Its time counts from now.
  void move(Movement movement);
  /// Its occasions count from now.
  void add_fault(const std::string& instrument, const Fault& fault);
  void clear_faults(const std::string& instrument);

 private:
  class Endpoint;
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace sightline
