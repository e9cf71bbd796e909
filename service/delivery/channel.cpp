#include "service/delivery/channel.h"

#include "core/text.h"

namespace sightline {

std::vector<Route> routes_of(const DeliverySettings& settings) {
  std::vector<Route> routes;
  routes.reserve(settings.webhooks.size());
  for (const WebhookSettings& webhook : settings.webhooks) {
    routes.push_back({.name = "webhook" + (routes.empty() ? "" : std::to_string(routes.size() + 1)),
                      .destination = webhook.url.origin(),
                      .channel = webhook_channel(webhook, settings.timeout)});
  }
  if (const auto& email = settings.email) {
    routes.push_back({"email", list_names(email->to) + " through " + email->server.origin(), email->alarms_only, false,
                      email_channel(*email, settings.timeout)});
  }
  if (const auto& mqtt = settings.mqtt)
    routes.push_back(
        {"mqtt", mqtt->topic + " on " + mqtt->broker.origin(), false, true, mqtt_channel(*mqtt, settings.timeout)});
  if (const auto& command = settings.command)
    routes.push_back({"command", command->words.front(), false, false, command_channel(*command, settings.timeout)});
  return routes;
}

}  // namespace sightline
