#include "session/remote_control.h"

#include <fmt/format.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <system_error>
#include <utility>

#include "core/text.h"
#include "core/time.h"
#include "report/json_parts.h"
#include "session/session_output.h"

namespace sightline {
namespace {

constexpr int kUsualPort = 9478;
constexpr int kMostMessages = 30;
constexpr int kMostPoints = 30;

/// The points that were last measured, the newest first.
Words recent_points(const Session& session) {
  Words ids;
  const std::vector<Sighting>& all = session.journal.epoch().sightings;
  for (auto one = all.rbegin(); one != all.rend() && count(ids) < kMostPoints; ++one) {
    if (one->excluded.empty() && std::ranges::find(ids, one->target) == ids.end()) ids.push_back(one->target);
  }
  return ids;
}

void write_state(JsonWriter& json, Session& session) {
  json.field("store", session.journal.setup().store());
  json.field("epoch", session.journal.epoch().info.id);
  json.field("length_unit", session.style.unit(Format::length));
  json.field("busy", session.busy());
  const MeasuringTask* task = session.instruments.task();
  json.key("awaited").array(task != nullptr ? task->awaited : std::set<std::string>());
  const Note* step = session.journal.last_step();
  write_text_or_null(json, "last_step", step != nullptr ? step->text : "");
  json.key("instruments").objects(session.instruments.stations(), [&](const std::string& id) {
    const SessionInstruments::Member& member = session.instruments.member(id);
    json.field("id", id);
    json.field("connected", member.connected == true);
    write_text_or_null(json, "trouble", member.trouble);
  });
  json.field("oriented", session.geometry.locator() != nullptr);
  std::string next;
  std::string frame;
  std::vector<std::pair<std::string, std::optional<LivePoint>>> points;
  std::string trouble;
  try {
    next = session.next_point();
    frame = frame_name(session.geometry.alignment() != nullptr);
    for (const std::string& id : recent_points(session)) points.emplace_back(id, session.geometry.point(id));
  } catch (const std::runtime_error& error) {
    trouble = error.what();
  }
  write_text_or_null(json, "trouble", trouble);
  json.key("complaints").array(session.complaints);
  write_text_or_null(json, "next", next);
  write_text_or_null(json, "frame", frame);
  json.field("measured", count(session.journal.targets()));
  json.key("points").objects(points, [&](const auto& point) {
    point.second ? write_point(json, *point.second) : json.field("id", point.first);
  });
}

}  // namespace

RemoteControl::RemoteControl(const Setting& settings) : state_(api_document("session_status", [](JsonWriter&) {})) {
  WebAddress address{.port = kUsualPort};
  if (const Setting* table = settings.find("web")) {
    table->allow({"listen", "token", "hosts"});
    if (const Setting* listen = table->find("listen")) address = listen->parse(parse_web_address);
  }
  const WebRoutes routes{
      {"GET /api/status", [this](const WebRequest&) { return api_response(state()); }},
      {"GET /api/events", [this](const WebRequest&) { return WebResponse{.feed = [this] { return state(); }}; }},
      {"POST /api/command", [this](const WebRequest& request) { return accept(WebFields(request)); }}};
  server_ = std::make_unique<WebServer>(address, portal("session", read_web_access(settings, address), routes));
  descriptor_ = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "cannot wait for the live page");
}

RemoteControl::~RemoteControl() {
  server_.reset();
  close(descriptor_);
}

void RemoteControl::hear(const std::string& text) {
  messages_.push_back(text);
  if (count(messages_) > kMostMessages) messages_.pop_front();
  stale_ = true;
}

void RemoteControl::serve(Session& session, bool free) {
  show(session, free);
  std::optional<Request> request;
  bool current = false;
  {
    const std::lock_guard lock(mutex_);
    request = std::exchange(waiting_, std::nullopt);
    if (!request) return;
    eventfd_t unused = 0;
    eventfd_read(descriptor_, &unused);
    current = request->revision == revision_++;
  }
  if (!current) {
    session.warn("command_dropped", "a command from the page was dropped, because the session had moved on");
  } else {
    session.complaints.clear();
    session.say("page> " + request->line);
    request->cancels ? session.interrupt() : session.execute(request->line);
  }
  show(session, free);
}

void RemoteControl::show(Session& session, bool free) {
  const StoredEpoch& epoch = session.journal.epoch();
  const std::string situation =
      fmt::format("{} {} {} {}", epoch.sightings.size(), epoch.notes.size(), session.busy(), free);
  const bool changed = std::exchange(situation_, situation) != situation;
  if (!std::exchange(stale_, false) && !changed) return;
  int revision = 0;
  {
    const std::lock_guard lock(mutex_);
    revision = revision_ += changed ? 1 : 0;
    free_ = free;
  }
  std::string state = api_document("session_status", [&](JsonWriter& json) {
    json.field("revision", revision);
    json.field("takes_commands", free);
    write_state(json, session);
    json.key("messages").array(messages_);
  });
  const std::lock_guard lock(mutex_);
  state_ = std::move(state);
  server_->wake();
}

std::string RemoteControl::state() const {
  const std::lock_guard lock(mutex_);
  return state_;
}

WebResponse RemoteControl::accept(const WebFields& fields) {
  const std::string command_kind = fields.text("command");
  const std::string point(trim(fields.text("point")));
  const int revision = fields.whole("revision");
  const bool takes_point = command_kind == "measure" || command_kind == "remeasure";
  if (!takes_point && command_kind != "undo" && command_kind != "cancel")
    throw WebRefusal(400, "'command' is measure, remeasure, undo or cancel");
  if (point.find('"') != std::string::npos || (!takes_point && !point.empty()))
    throw WebRefusal(400, takes_point ? "a point's name has no double quote" : command_kind + " takes no point");
  const std::lock_guard lock(mutex_);
  if (!free_) throw WebRefusal(409, "the session is running a script");
  if (waiting_ || revision != revision_) throw WebRefusal(409, "the session has moved on; look again");
  waiting_ = {point.empty() ? command_kind : command_kind + " \"" + point + "\"", command_kind == "cancel", revision};
  eventfd_write(descriptor_, 1);
  return api_response(api_document("command", [&](JsonWriter& json) { json.field("command", command_kind); }), 202);
}

}  // namespace sightline
