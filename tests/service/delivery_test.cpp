#include <gmock/gmock.h>
#include <sys/socket.h>

#include <list>

#include "core/text.h"
#include "core/time.h"
#include "io/store/store.h"
#include "pipeline/site/in_order.h"
#include "service/delivery/delivery_worker.h"
#include "service/delivery/mail_text.h"
#include "service/metrics.h"
#include "tests/service/receivers.h"
#include "web/server.h"

namespace sightline::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

class ChoosyChannel final : public Channel {
 public:
  void send(const OutboxMessage& message, const Attempt& /*attempt*/) override {
    if (message.id == "1a" && choosy) throw DeliveryError("no", DeliveryError::Kind::deferred);
    arrived.add(message.id);
  }

  std::atomic<bool> choosy = true;
  Inbox arrived;
};

void deliver_all(const DeliveryWorker& worker) {
  EXPECT_TRUE(eventually([&] { return worker.is_idle(); }));
}

TEST(Delivery, ARefusedLetterHoldsUpOnlyItsOwnAlert) {
  const Scratch scratch;
  const Store store(scratch.path("site.db"), Store::Access::create);
  const Outbox outbox(store.database());
  for (const OutboxMessage& message : {OutboxMessage{"result"}, {"1a", 1}, {"1b", 1}, {"2a", 2}})
    outbox.add("test", message);
  const auto channel = std::make_shared<ChoosyChannel>();
  const DeliveryWorker worker({.name = "test", .key = "test", .channel = channel}, store.path(),
                              [](const std::string&) {});
  channel->arrived.wait_for({"result"});
  EXPECT_THAT(channel->arrived.all(), ElementsAre("2a", "result"));
  channel->choosy = false;
  deliver_all(worker);
  EXPECT_THAT(channel->arrived.all(), ElementsAre("2a", "result", "1a", "1b"));
  EXPECT_EQ(outbox.count_waiting("test"), 0);
}

TEST(Delivery, ALetterThatWasCarriedAndThenStoredArrivesOnceAndInItsTurn) {
  for (const bool receiver_down : {false, true}) {
    const Scratch scratch;
    Store store(scratch.path("site.db"), Store::Access::create);
    const Outbox outbox(store.database());
    const auto channel = std::make_shared<ChoosyChannel>();
    channel->choosy = receiver_down;
    DeliveryWorker worker({.name = "test", .key = "test", .channel = channel}, store.path(), [](const std::string&) {});
    worker.carry({"1a", 1});
    if (!receiver_down) deliver_all(worker);
    store.transaction([&] {
      for (const OutboxMessage& message : {OutboxMessage{"1a", 1}, {"1b", 1}, {"2a", 2}}) outbox.add("test", message);
    });
    worker.wake(true);
    channel->arrived.wait_for({"2a"});
    channel->choosy = false;
    deliver_all(worker);
    std::vector<std::string> arrived = channel->arrived.all();
    std::erase(arrived, "2a");
    EXPECT_THAT(arrived, ElementsAre("1a", "1b"));
    EXPECT_EQ(outbox.count_waiting("test"), 0);
  }
}

TEST(Delivery, AnArrivalThatTheStoreCouldNotRecordIsRecordedLater) {
  const Scratch scratch;
  const Store store(scratch.path("site.db"), Store::Access::create);
  const Outbox outbox(store.database());
  outbox.add("test", {"2a", 2});
  store.database().execute("CREATE TRIGGER full BEFORE UPDATE ON outbox BEGIN SELECT RAISE(FAIL, 'full'); END");
  const auto channel = std::make_shared<ChoosyChannel>();
  DeliveryWorker worker({.name = "test", .key = "test", .channel = channel}, store.path(), [](const std::string&) {});
  ASSERT_TRUE(eventually([&] { return worker.state().delivered == 1; }));
  store.database().execute("DROP TRIGGER full");
  deliver_all(worker);
  EXPECT_EQ(outbox.count_waiting("test"), 0);
  EXPECT_THAT(channel->arrived.all(), ElementsAre("2a"));
}

TEST(Delivery, OldResultsMakeRoomButAlertsNever) {
  const Scratch scratch;
  Store store(scratch.path("site.db"), Store::Access::create);
  const Outbox outbox(store.database());
  store.transaction([&] {
    outbox.add("mqtt", {"alert", 1});
    for (int i = 0; i < Outbox::kMostResults + 5; ++i) outbox.add("mqtt", {std::to_string(i)});
  });
  EXPECT_EQ(outbox.count_waiting("mqtt"), Outbox::kMostResults + 1);
  EXPECT_EQ(outbox.waiting("mqtt").at(0).id, "alert");
  EXPECT_EQ(outbox.waiting("mqtt").at(1).id, "5");
}

TEST(Delivery, ACommandOrAServerThatHangsIsGivenUp) {
  const std::atomic<bool> cancelled = false;
  const auto outcome = [&](const std::unique_ptr<Channel>& channel) {
    try {
      channel->send({.id = "1", .time = 0, .json = "{}"}, {cancelled});
    } catch (const DeliveryError& error) {
      return std::string(error.what());
    }
    return std::string("delivered");
  };
  EXPECT_THAT(outcome(command_channel({{"/bin/sleep", "600"}, "/"}, 0.1)), HasSubstr("did not end in time"));
  const Socket deaf;
  listen(deaf.descriptor(), 4);
  const std::string place = "://127.0.0.1:" + std::to_string(deaf.port());
  EXPECT_THAT(outcome(webhook_channel({parse_url("http" + place + "/hush")}, 0.1)),
              AllOf(HasSubstr("Timeout"), Not(HasSubstr("hush"))));
  EXPECT_THAT(outcome(mqtt_channel({parse_url("mqtt" + place), "topic"}, 0.1)), HasSubstr("did not answer"));
  // A password goes over no connection that is not encrypted, unless the settings say so.
  const SmtpReceiver smtp;
  EXPECT_THAT(
      outcome(email_channel(
          {parse_url(smtp.url()), "a@example.com", {"b@example.com"}, {"me", "hush"}, EmailSettings::Tls::required},
          "b@example.com", 60)),
      HasSubstr("SSL"));
}

TEST(Delivery, AConnectionThatFailsSaysWhy) {
  const Socket nobody;
  const std::atomic<bool> cancelled = false;
  const auto channel = webhook_channel({parse_url("http://127.0.0.1:" + std::to_string(nobody.port()))}, 60);
  EXPECT_THAT([&] { channel->send({.id = "1", .json = "{}"}, {cancelled}); },
              ::testing::ThrowsMessage<DeliveryError>(HasSubstr("Connection refused")));
}

TEST(Delivery, UsersTextStaysTextInAMailAndInMetrics) {
  const std::string mail = mail_text({"7", 1, 0, "Süd\r\nBcc: x@example.com", "3 ± 1 mm\n" + std::string(200, 'a')},
                                     {.from = "a@example.com", .to = {"b@example.com"}});
  EXPECT_THAT(mail, AllOf(StartsWith("Date: Thu, 01 Jan 1970 00:00:00 +0000\r\n"),
                          HasSubstr("Subject: =?UTF-8?Q?S=C3=BCd=0D=0ABcc=3A"), HasSubstr("\r\n\r\n3 =C2=B1 1 mm\r\n"),
                          Not(HasSubstr("\nBcc"))));
  for (const std::string& line : split(mail, '\n')) EXPECT_LE(line.size(), 78U);

  const std::map<std::string, PointStatus> points{
      {"P\"1\\\n", {.change = {.axes = kHeight, .displacement = {0, 0, 0.5}, .covariance = Matrix3::Identity()}}}};
  const std::string text =
      metrics_text({.site = "a\"}b", .points = std::make_shared<const std::map<std::string, PointStatus>>(points)});
  EXPECT_THAT(text, HasSubstr(R"(sightline_displacement_meters{site="a\"}b",point="P\"1\\\\x0a",axis="z"} 0.5)"));
  EXPECT_THAT(text, Not(HasSubstr("nan")));
  EXPECT_THAT(ailments({.heartbeat = 100}, 200), ElementsAre("the service is stuck"));
}

WebResponse echo(const WebRequest& request) {
  if (request.path == "/throw") throw std::runtime_error("hush");
  return {200, request.method + " " + request.path + " " + request.query + " " + request.body + "."};
}

std::string answer_to(const WebServer& server, const std::string& request) {
  const Socket client(server.port());
  client.send(request);
  return client.read_all();
}

TEST(Web, ServesRequestsInTurnAndRefusesWhatIsTooLargeOrNoRequest) {
  const WebServer server({}, echo, {.header_bytes = 1000, .body_bytes = 100});
  EXPECT_THAT(server.url(), StartsWith("http://127.0.0.1:"));
  EXPECT_THAT(
      answer_to(server,
                "POST /a?b=1 HTTP/1.1\r\nContent-Length: 2\r\n\r\nhiHEAD /c HTTP/1.1\r\nConnection: close\r\n\r\n"),
      AllOf(HasSubstr("POST /a b=1 hi.HTTP/1.1 200"), EndsWith("Content-Length: 9\r\n\r\n")));
  EXPECT_THAT(answer_to(server, "GET /" + std::string(5000, 'a') + " HTTP/1.1\r\n\r\n"), StartsWith("HTTP/1.1 431"));
  EXPECT_THAT(answer_to(server, "POST / HTTP/1.1\r\nContent-Length: 200\r\n\r\n" + std::string(200, 'a')),
              StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(answer_to(server, "POST / HTTP/1.1\r\nContent-Length: 999999999999\r\n\r\nabc"),
              StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(answer_to(server, "\x16\x03\x01 hello\r\n\r\n"), StartsWith("HTTP/1.1 400"));
  EXPECT_THAT(http_get(server.port(), "/throw"), AllOf(StartsWith("HTTP/1.1 500"), Not(HasSubstr("hush"))));
  EXPECT_THROW(WebServer({.port = server.port()}, echo), std::runtime_error);
}

TEST(Web, IdleConnectionsAreClosedAndShutNobodyOut) {
  const WebServer patient({}, echo, {.connections = 4, .seconds = 600});
  std::list<Socket> idle;
  for (int i = 0; i < 10; ++i) idle.emplace_back(patient.port());
  EXPECT_THAT(http_get(patient.port(), "/"), StartsWith("HTTP/1.1 200"));
  EXPECT_EQ(idle.front().read_all(), "");
  EXPECT_EQ(answer_to(WebServer({}, echo, {.seconds = 0.05}), "GET / HT"), "");
  EXPECT_EQ(parse_web_address("[::1]:80").host, "::1");
  EXPECT_EQ(parse_web_address("80").host, "127.0.0.1");
}

TEST(InOrder, KeepsTheOrderAndPassesOnAnError) {
  std::vector<int> taken;
  const auto worker = [] {
    return [](int index) { return index == 150 ? throw std::runtime_error("at 150") : index; };
  };
  in_order<int>(100, 4, worker, [&](int item) { taken.push_back(item); });
  EXPECT_TRUE(count(taken) == 100 && std::ranges::is_sorted(taken));
  EXPECT_THROW(in_order<int>(200, 4, worker, [](int) {}), std::runtime_error);
}

}  // namespace
}  // namespace sightline::testing
