#include "tests/web/browser.h"

#include <curl/curl.h>
#include <unistd.h>

#include "tests/service/receivers.h"
#include "tests/support/files.h"

namespace sightline::testing {

using nlohmann::json;

HttpAnswer fetch(const std::string& url, const std::vector<std::string>& headers, const std::string& body) {
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl(curl_easy_init(), curl_easy_cleanup);
  curl_slist* list = nullptr;
  for (const std::string& header : headers) list = curl_slist_append(list, header.c_str());
  HttpAnswer answer;
  const curl_write_callback keep = [](char* data, std::size_t, std::size_t size, void* text) {
    static_cast<std::string*>(text)->append(data, size);
    return size;
  };
  curl_easy_setopt(curl.get(), CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl.get(), CURLOPT_NOPROXY, "*");
  curl_easy_setopt(curl.get(), CURLOPT_TIMEOUT, 180L);
  curl_easy_setopt(curl.get(), CURLOPT_HTTPHEADER, list);
  curl_easy_setopt(curl.get(), CURLOPT_WRITEFUNCTION, keep);
  curl_easy_setopt(curl.get(), CURLOPT_WRITEDATA, &answer.body);
  if (!body.empty()) curl_easy_setopt(curl.get(), CURLOPT_POSTFIELDS, body.c_str());
  if (curl_easy_perform(curl.get()) == CURLE_OK) curl_easy_getinfo(curl.get(), CURLINFO_RESPONSE_CODE, &answer.status);
  curl_slist_free_all(list);
  keep_documents(answer.body);
  return answer;
}

HttpAnswer post(const std::string& url, const json& body, std::vector<std::string> headers) {
  headers.emplace_back("Content-Type: application/json");
  return fetch(url, headers, body.dump());
}

Browser::Browser() : driver_({"env", "HOME=" + profile_.path(), "chromedriver", "--port=0"}) {
  const std::string line = driver_.wait_for("successfully on port");
  url_ = "http://127.0.0.1:" + std::to_string(std::stoi(line.substr(line.rfind(' '))));
  json options{{"args",
                {"--headless", "--no-first-run", "--disable-sync", "--disable-gpu", "--disable-dev-shm-usage",
                 "--no-proxy-server", "--disable-background-networking", "--disable-component-update", "--disable-quic",
                 "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--window-size=1280,1400",
                 "--remote-debugging-pipe", "--user-data-dir=" + profile_.path("profile")}}};
  // Its sandbox cannot start under root.
  if (geteuid() == 0) options["args"].push_back("--no-sandbox");
  const json wanted{{"goog:chromeOptions", options}, {"goog:loggingPrefs", {{"browser", "SEVERE"}}}};
  url_ += "/session/" + call("/session", {{"capabilities", {{"alwaysMatch", wanted}}}})["sessionId"].get<std::string>();
}

Browser::~Browser() { fetch(url_.substr(0, url_.find("/session/")) + "/shutdown"); }

json Browser::call(const std::string& path, const json& body) const {
  const HttpAnswer answer = post(url_ + path, body);
  if (answer.status != 200) throw std::runtime_error(path + ": " + answer.body.substr(0, 600));
  return answer.json()["value"];
}

void Browser::resize(int width, int height) const { call("/window/rect", {{"width", width}, {"height", height}}); }

void Browser::open(const std::string& url) const { call("/url", {{"url", url}}); }

json Browser::run(const std::string& script, const json& arguments) const {
  return call("/execute/sync", {{"script", script}, {"args", arguments}});
}

std::string Browser::text(const std::string& selector) const {
  return run("return [...document.querySelectorAll(arguments[0])].map(one => one.textContent + '\\n').join('')",
             json::array({selector}));
}

void Browser::await(const std::string& selector, const std::string& part) const {
  if (!eventually([&] { return text(selector).find(part) != std::string::npos; }))
    throw std::runtime_error(selector + " never showed '" + part + "':\n" + text("body") + errors());
}

std::string Browser::element(const std::string& selector) const {
  return "/element/" + call("/element", {{"using", "css selector"}, {"value", selector}}).front().get<std::string>();
}

void Browser::click(const std::string& selector) const {
  // By its place, since a live page may draw the element anew at any time.
  json place;
  const auto found = [&] {
    place =
        run("const one = document.querySelector(arguments[0]); if (!one) return null; one.scrollIntoView({block: "
            "'center'});"
            "const box = one.getBoundingClientRect();"
            "return {type: 'pointerMove', x: Math.round(box.x + box.width / 2), y: Math.round(box.y + box.height / 2)}",
            json::array({selector}));
    return !place.is_null();
  };
  if (!eventually(found)) throw std::runtime_error("there is no " + selector);
  const json moves{place, {{"type", "pointerDown"}, {"button", 0}}, {{"type", "pointerUp"}, {"button", 0}}};
  call("/actions", {{"actions", json::array({{{"type", "pointer"}, {"id", "mouse"}, {"actions", moves}}})}});
}

void Browser::type(const std::string& selector, const std::string& keys) const {
  call(element(selector) + "/clear", json::object());
  call(element(selector) + "/value", {{"text", keys}});
}

std::string Browser::errors() const {
  std::string all;
  for (const json& entry : call("/se/log", {{"type", "browser"}})) {
    if (entry["source"] != "network") all += entry["message"].get<std::string>() + "\n";
  }
  return all;
}

}  // namespace sightline::testing
