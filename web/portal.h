#pragma once

#include <map>
#include <stdexcept>
#include <string>

#include "io/write/json_writer.h"
#include "web/access.h"

// What the live pages of `monitor` and `session` share: their files, their guards, and how their APIs speak.

namespace sightline {

/// Ends a request with this status, and the message as `sightline.error/1`.
struct WebRefusal : std::runtime_error {
  WebRefusal(int code, const std::string& message) : std::runtime_error(message), status(code) {}
  int status;
};

/// By method and path: `GET /api/status`.
using WebRoutes = std::map<std::string, WebHandler>;

/// Serves `web/pages/PAGE.html` within `frame.html` at `/`, and its scripts, which hold no data; and the routes to
/// those with the token.
WebHandler portal(const std::string& page, WebAccess access, WebRoutes routes);

/// One line of JSON with the schema `sightline.NAME/1`; and a response with it.
std::string api_document(const std::string& name, const std::function<void(JsonWriter&)>& fields);
WebResponse api_response(std::string document, int status = 200);

/// The parameters of a GET, or the members of the JSON object of a POST. All throw WebRefusal.
class WebFields {
 public:
  explicit WebFields(const WebRequest& request);

  /// Empty if it is not given.
  std::string text(const std::string& name, int longest = 200) const;
  /// Required, unless there is a fallback.
  int whole(const std::string& name, std::optional<int> fallback = {}) const;

 private:
  std::map<std::string, std::string> values_;
};

}  // namespace sightline
