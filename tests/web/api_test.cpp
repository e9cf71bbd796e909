// Who may use the live page's API, and what a client can do to the service.

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <sys/socket.h>

#include "tests/service/emulated_site.h"
#include "tests/service/receivers.h"
#include "tests/web/browser.h"
#include "web/server.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

constexpr const char* kEvents = "GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n";

/// What comes until it has this part, or the other side closes.
std::string read_until(const Socket& socket, const std::string& part) {
  std::string text;
  std::array<char, 65536> chunk{};
  for (ssize_t size = 1; size > 0 && text.find(part) == std::string::npos;) {
    size = recv(socket.descriptor(), chunk.data(), chunk.size(), 0);
    text.append(chunk.data(), std::max<ssize_t>(size, 0));
  }
  return text;
}

TEST(LiveApi, AForeignPageChangesNothing) {
  EmulatedSite site;
  site.configure("", "0.2 s");
  const RunningService service(site);
  const std::string url = fmt::format("http://127.0.0.1:{}", service.web_port());
  ASSERT_TRUE(service.logs("epoch 6:"));
  site.control("move P3 0 0 -0.008");
  ASSERT_TRUE(eventually([&] { return !fetch(url + "/api/status").json()["alerts"].empty(); }));

  EXPECT_EQ(fetch(url + "/api/points").json()["points"][2]["id"], "P3");
  const json first{{"number", 1}};
  for (const char* header : {"Origin: http://other.example", "Origin: null", "Origin: http://127.0.0.1:1",
                             "Host: other.example", "Host: 127.0.0.1.other.example", "X-Forwarded-For: 192.0.2.1"}) {
    EXPECT_EQ(post(url + "/api/acknowledge", first, {header}).status, 403) << header;
    EXPECT_EQ(fetch(url + "/api/points", {header}).status, 403) << header;
  }
  EXPECT_EQ(fetch(url + "/api/acknowledge", {"Content-Type: text/plain"}, first.dump()).status, 415);
  EXPECT_EQ(fetch(url + "/api/acknowledge?number=1").status, 405);
  for (const json& body : {json::array({1}), json{{"number", "one"}}, json{{"number", 1}, {"author", "a\nb"}}})
    EXPECT_EQ(post(url + "/api/acknowledge", body).status, 400) << body;
  EXPECT_EQ(post(url + "/api/acknowledge", {{"number", 99}}).status, 409);
  EXPECT_EQ(post(url + "/api/acknowledge", {{"number", 1}, {"remark", std::string(70000, 'x')}}).status, 413);
  EXPECT_EQ(fetch(url + "/api/history?point=P%399").status, 404);
  EXPECT_EQ(fetch(url + "/api/history?point=P%33&epochs=3").json()["epochs"].size(), 3);
  EXPECT_THAT(fetch(url + "/api/notices").body, Not(HasSubstr("acknowledged")));

  EXPECT_EQ(post(url + "/api/acknowledge", first, {"Origin: " + url}).status, 202);
  EXPECT_TRUE(eventually([&] { return fetch(url + "/api/status").json()["alerts"][0]["acknowledged"] == true; }));
}

TEST(LiveApi, OtherMachinesNeedAToken) {
  const EmulatedSite site;
  for (const char* setting : {"web.listen=0.0.0.0:9477", "web.listen='[::]:9477'", "web.hosts=site.example"}) {
    const Exit exit = run_program({"monitor", site.path(), "--dry-run", "--set", setting});
    EXPECT_EQ(exit.status, 2);
    EXPECT_THAT(exit.err, HasSubstr("needs a token"));
  }
  const std::string text = read_file(site.path());
  site.scratch.write("site.toml", "web.hosts = ['site.example']\nweb.token = { file = 'token' }\n" + text);
  site.scratch.write("token", "short\n");
  EXPECT_THAT(run_program({"monitor", site.path(), "--dry-run"}).err, HasSubstr("at least 16"));
  site.scratch.write("token", "0123456789abcdef\n");

  const RunningService service(site);
  const std::string url = fmt::format("http://127.0.0.1:{}", service.web_port());
  const std::string token = "Authorization: Bearer 0123456789abcdef";
  for (const std::string path : {"/api/status", "/api/events", "/api/points", "/metrics", "/healthz"}) {
    EXPECT_EQ(fetch(url + path).status, 401) << path;
    EXPECT_EQ(fetch(url + path, {"Authorization: Bearer 0123456789abcdeF"}).status, 401) << path;
  }
  EXPECT_EQ(fetch(url + "/").status, 200);
  EXPECT_EQ(fetch(url + "/api/status", {token, "Host: site.example", "Origin: https://site.example"}).status, 200);
  EXPECT_EQ(fetch(url + "/api/status", {token, "Host: other.example"}).status, 403);
  EXPECT_THAT(service.log(), Not(HasSubstr("0123456789abcdef")));
}

TEST(EventStream, ABrowserThatDoesNotReadHoldsUpNobodyAndIsDropped) {
  std::atomic<int> state = 0;
  const auto feed = [&] { return std::string(1000000, 'x') + " state " + std::to_string(state) + "."; };
  const WebServer server({}, [&](const WebRequest&) { return WebResponse{.feed = feed}; },
                         {.streams = 2, .seconds = 5});
  const Socket stuck(server.port());
  stuck.send(kEvents);
  EXPECT_THAT(read_until(stuck, "\r\n\r\n"), HasSubstr("text/event-stream"));
  const Socket reader(server.port());
  reader.send(kEvents);
  // Far more than the buffers of a socket hold.
  while (state < 30) {
    const std::string awaited = fmt::format("state {}.", ++state);
    server.wake();
    ASSERT_TRUE(read_until(reader, awaited).find(awaited) != std::string::npos);
    if (state == 1) {
      EXPECT_THAT(http_get(server.port(), "/api/events"), StartsWith("HTTP/1.1 503"));
    }
  }
  EXPECT_THAT(read_until(reader, "event: ping"), HasSubstr("event: ping"));
  EXPECT_TRUE(eventually([&] {
    const Socket third(server.port());
    third.send(kEvents);
    return read_until(third, "\r\n").starts_with("HTTP/1.1 200");
  }));
}

TEST(Report, OfAPeriodPlotsWhatMovedAndTellsNoSecret) {
  EmulatedSite site;
  site.configure("[limits]\ndisplacement = { warning = '2 mm' }\n[alerts]\nwebhook = 'http://127.0.0.1:9/hidden'\n");
  const std::vector<std::string> unsent{"--set", "alerts={}", "--epochs", "6"};
  site.run({"monitor"}, unsent);
  site.control("move P3 0 0 -0.004");
  site.run({"monitor"}, unsent);
  const json before = site.run({"report"}, {"--to", "6", "--check"});
  EXPECT_EQ(before["epochs"].size(), 6);
  EXPECT_TRUE(before["alerts"].empty());
  site.run({"report"}, {"--from", "4", "--check", "-o", site.scratch.path("out"), "--set", "mqtt.user=hidden"}, 3);
  EXPECT_THAT(
      read_file(site.scratch.path("out/report.html")),
      AllOf(HasSubstr("epochs 4 to 12"), HasSubstr("<b>P3.</b> Moved in 6 of"), HasSubstr("warning at 2 mm"),
            HasSubstr("limits.displacement.warning = 2 mm"), Not(HasSubstr("/hidden")), Not(HasSubstr("=hidden"))));
  EXPECT_THAT(site.run({"report"}, {"--points", "P33"}, 2)["error"], HasSubstr("did you mean"));
  EXPECT_THAT(site.run({"report"}, {"--from", "99"}, 2)["error"], HasSubstr("no epoch"));
}

TEST(Demo, WatchesTheGirderSag) {
  const Scratch scratch;
  const Exit exit = run_program({"demo", "--live", "--epochs", "12", "--json", "-o", scratch.path(), "--set",
                                 "schedule.every=0 s", "--set", "web.listen=127.0.0.1:0"});
  ASSERT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.err, HasSubstr("Open the live page: http://127.0.0.1:"));
  EXPECT_EQ(json::parse(exit.out)["epochs"].back()["moved"], json::array({"P4", "P5"}));
}

}  // namespace
}  // namespace sightline::testing
