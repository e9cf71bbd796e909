#include <curl/curl.h>

#include <array>
#include <cmath>
#include <system_error>

#include "service/delivery/channel.h"
#include "service/delivery/mail_text.h"

namespace sightline {
namespace {

/// One request. Its errors are worded from codes alone, since a server's reply or a URL could hold a secret.
class Transfer {
 public:
  Transfer(const Url& url, const std::string& ca_file, double timeout, const std::atomic<bool>& cancelled) {
    if (!handle_) throw DeliveryError("libcurl cannot start", false);
    set(CURLOPT_URL, url.whole.c_str());
    set(CURLOPT_PROTOCOLS_STR, url.scheme.c_str());
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_TIMEOUT_MS, std::max(1L, std::lround(1e3 * timeout)));
    if (url.loopback()) set(CURLOPT_PROXY, "");
    if (!ca_file.empty()) set(CURLOPT_CAINFO, ca_file.c_str());
    set(CURLOPT_WRITEFUNCTION, +[](char*, std::size_t size, std::size_t items, void*) { return size * items; });
    set(CURLOPT_NOPROGRESS, 0L);
    set(CURLOPT_XFERINFODATA, &cancelled);
    set(
        CURLOPT_XFERINFOFUNCTION, +[](void* flag, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
          return static_cast<const std::atomic<bool>*>(flag)->load() ? 1 : 0;
        });
  }

  template <typename Value>
  void set(CURLoption option, Value value) {
    curl_easy_setopt(handle_.get(), option, value);
  }

  void set_list(CURLoption option, const std::vector<std::string>& entries) {
    for (const std::string& entry : entries) list_.reset(curl_slist_append(list_.release(), entry.c_str()));
    set(option, list_.get());
  }

  /// Returns the server's last status.
  long perform() {
    const CURLcode result = curl_easy_perform(handle_.get());
    long status = 0;
    curl_easy_getinfo(handle_.get(), CURLINFO_RESPONSE_CODE, &status);
    if (result == CURLE_OK) return status;
    std::string message = curl_easy_strerror(result);
    long cause = 0;
    curl_easy_getinfo(handle_.get(), CURLINFO_OS_ERRNO, &cause);
    if (result == CURLE_COULDNT_CONNECT && cause != 0)
      message += ": " + std::generic_category().message(static_cast<int>(cause));
    const bool refused = status >= 400;
    throw DeliveryError(refused ? message + " (status " + std::to_string(status) + ")" : message, refused);
  }

 private:
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> list_{nullptr, &curl_slist_free_all};
  std::unique_ptr<CURL, void (*)(CURL*)> handle_{curl_easy_init(), &curl_easy_cleanup};
};

class Webhook final : public Channel {
 public:
  Webhook(WebhookSettings settings, double timeout) : settings_(std::move(settings)), timeout_(timeout) {}

  void send(const OutboxMessage& message, const std::atomic<bool>& cancelled) override {
    Transfer transfer(settings_.url, settings_.ca_file, timeout_, cancelled);
    std::vector<std::string> headers{"Content-Type: application/json", "Idempotency-Key: " + message.id, "Expect:"};
    if (!settings_.token.empty()) headers.push_back("Authorization: Bearer " + settings_.token);
    transfer.set_list(CURLOPT_HTTPHEADER, headers);
    transfer.set(CURLOPT_USERAGENT, "sightline/" SIGHTLINE_VERSION);
    transfer.set(CURLOPT_POSTFIELDS, message.json.c_str());
    const long status = transfer.perform();
    if (status / 100 != 2) {
      throw DeliveryError("the receiver answered with HTTP status " + std::to_string(status) +
                              (status / 100 == 3 ? "; redirects are not followed" : ""),
                          true);
    }
  }

 private:
  WebhookSettings settings_;
  double timeout_;
};

class Email final : public Channel {
 public:
  Email(EmailSettings settings, double timeout) : settings_(std::move(settings)), timeout_(timeout) {}

  void send(const OutboxMessage& message, const std::atomic<bool>& cancelled) override {
    Transfer transfer(settings_.server, settings_.login.ca_file, timeout_, cancelled);
    constexpr std::array<long, 3> kUseTls{CURLUSESSL_NONE, CURLUSESSL_TRY, CURLUSESSL_ALL};
    transfer.set(CURLOPT_USE_SSL, kUseTls[static_cast<int>(settings_.tls)]);
    if (!settings_.login.user.empty()) {
      transfer.set(CURLOPT_USERNAME, settings_.login.user.c_str());
      transfer.set(CURLOPT_PASSWORD, settings_.login.password.c_str());
    }
    transfer.set(CURLOPT_MAIL_FROM, settings_.from.c_str());
    transfer.set_list(CURLOPT_MAIL_RCPT, settings_.to);
    // One address that has lapsed must not keep the alert from the others.
    transfer.set(CURLOPT_MAIL_RCPT_ALLLOWFAILS, 1L);
    const std::string text = mail_text(message, settings_);
    std::string_view rest = text;
    transfer.set(CURLOPT_UPLOAD, 1L);
    transfer.set(CURLOPT_READDATA, &rest);
    transfer.set(
        CURLOPT_READFUNCTION, +[](char* buffer, std::size_t size, std::size_t items, void* data) {
          auto& unsent = *static_cast<std::string_view*>(data);
          const std::size_t copied = unsent.copy(buffer, size * items);
          unsent.remove_prefix(copied);
          return copied;
        });
    transfer.perform();
  }

 private:
  EmailSettings settings_;
  double timeout_;
};

void start_curl() {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  if (started != CURLE_OK) throw std::runtime_error("libcurl cannot start");
}

}  // namespace

std::unique_ptr<Channel> webhook_channel(const WebhookSettings& settings, double timeout) {
  start_curl();
  return std::make_unique<Webhook>(settings, timeout);
}

std::unique_ptr<Channel> email_channel(const EmailSettings& settings, double timeout) {
  start_curl();
  return std::make_unique<Email>(settings, timeout);
}

}  // namespace sightline
