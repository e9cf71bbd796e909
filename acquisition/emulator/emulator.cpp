#include "acquisition/emulator/emulator.h"

#include <fcntl.h>
#include <termios.h>

#include <csignal>
#include <deque>
#include <filesystem>
#include <future>
#include <thread>

#include "acquisition/emulator/emulated_device.h"
#include "acquisition/link/asio.h"
#include "core/errors.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;
using asio::ip::tcp;

constexpr std::size_t kMostConnections = 16;
constexpr std::size_t kMostRequests = 256;

struct Connection {
  Connection(asio::io_context& context, int descriptor) : stream(context, descriptor) { stream.non_blocking(true); }

  asio::posix::stream_descriptor stream;
  std::array<char, 1024> chunk{};
  std::string line;
};
using ConnectionPointer = std::shared_ptr<Connection>;

}  // namespace

/// The port of one instrument. Like a real one, it works on one request at a time.
class Emulator::Endpoint {
 public:
  Endpoint(asio::io_context& context, const Scene& scene, int index, double start, const NamedTrace& trace)
      : device(scene, index, start),
        context_(context),
        self_(scene.instruments[index]),
        trace_(trace),
        address_(self_.address) {
    self_.on_pty ? open_terminal() : listen();
    if (known(self_.pace) || address_.protocol == "nmea") keep_pace();
  }
  Endpoint(const Endpoint&) = delete;
  Endpoint& operator=(const Endpoint&) = delete;

  ~Endpoint() {
    std::error_code ignored;
    if (self_.on_pty && !self_.address.device.empty()) fs::remove(self_.address.device, ignored);
  }

  std::string url() const { return address_.url(); }

  /// An empty request stands for the record key.
  void request(const ConnectionPointer& from, std::string text) {
    if (requests_.size() < kMostRequests) requests_.emplace_back(from, std::move(text));
    if (!working_) work();
  }

  EmulatedDevice device;

 private:
  void listen() {
    try {
      const tcp::endpoint place =
          *tcp::resolver(context_).resolve(address_.host, std::to_string(address_.port)).begin();
      acceptor_ = tcp::acceptor(context_, place);
    } catch (const boost::system::system_error& error) {
      throw DeviceError(Trouble::unreachable, "cannot listen on " + address_.place() + " (" + error.code().message() +
                                                  "); choose another address or port");
    }
    fcntl(acceptor_.native_handle(), F_SETFD, FD_CLOEXEC);
    address_.port = acceptor_.local_endpoint().port();
    accept();
  }

  void accept() {
    acceptor_.async_accept([this](ErrorCode error, tcp::socket socket) {
      if (!error) {
        error = socket.set_option(tcp::no_delay(true), error);
        if (connections_.size() >= kMostConnections) close(connections_.front());
        serve(socket.release());
      }
      accept();
    });
  }

  void open_terminal() {
    const int master = posix_openpt(O_RDWR | O_NOCTTY);
    std::array<char, 64> name{};
    if (master < 0 || grantpt(master) != 0 || unlockpt(master) != 0 || ptsname_r(master, name.data(), name.size()) != 0)
      throw DeviceError(Trouble::unreachable, "cannot open a pseudo-terminal; use --listen instead");
    serve(master);
    // Holding the other end open keeps the terminal alive between clients, and its echo off.
    far_end_ = std::make_unique<Connection>(context_, open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    termios mode{};
    tcgetattr(far_end_->stream.native_handle(), &mode);
    cfmakeraw(&mode);
    tcsetattr(far_end_->stream.native_handle(), TCSANOW, &mode);
    const std::string& link = self_.address.device;
    address_.device = link.empty() ? name.data() : fs::absolute(link).lexically_normal().string();
    if (link.empty()) return;
    std::error_code error;
    if (fs::is_symlink(link, error) && fs::read_symlink(link, error).string().starts_with("/dev/pts/"))
      fs::remove(link, error);
    fs::create_symlink(name.data(), link, error);
    if (error)
      throw DeviceError(Trouble::unreachable,
                        "cannot make the link " + link + " (" + error.message() + "); choose another name");
  }

  void serve(int descriptor) {
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    read(connections_.emplace_back(std::make_shared<Connection>(context_, descriptor)));
  }

  void close(ConnectionPointer connection) {  // NOLINT(performance-unnecessary-value-param): it outlives its entry
    ErrorCode ignored;
    ignored = connection->stream.close(ignored);
    std::erase(connections_, connection);
  }

  void read(const ConnectionPointer& connection) {
    connection->stream.async_read_some(asio::buffer(connection->chunk),
                                       [this, connection](const ErrorCode& error, std::size_t size) {
                                         if (error) return close(connection);
                                         const std::string_view bytes(connection->chunk.data(), size);
                                         if (trace_) trace_(self_.id, '<', bytes);
                                         for (const char byte : bytes) take(connection, byte);
                                         if (connection->stream.is_open()) read(connection);
                                       });
  }

  void take(const ConnectionPointer& connection, char byte) {
    std::string& line = connection->line;
    if (device.responder().is_request(byte)) return request(connection, {byte});
    if (byte != '\r' && byte != '\n' && byte != '\x03') {
      if (line.size() < kLongestFrame) line += byte;
    } else if (!line.empty()) {
      request(connection, std::exchange(line, ""));
    }
  }

  void work() {
    working_ = true;
    while (!requests_.empty() || next_piece_ < count(performance_.pieces)) {
      if (next_piece_ == count(performance_.pieces)) {
        const auto [from, text] = std::move(requests_.front());
        requests_.pop_front();
        asker_ = from;
        performance_ = text.empty() ? device.record() : device.answer(text);
        next_piece_ = 0;
        if (std::exchange(device.responder().cued, false)) requests_.emplace_back(nullptr, "");
        continue;
      }
      auto& [delay, text] = performance_.pieces[next_piece_];
      if (delay > 0) {
        timer_.expires_after(duration_of(std::min(std::exchange(delay, 0), 1e6)));
        timer_.async_wait([this](const ErrorCode&) { work(); });
        return;
      }
      send(text);
      if (++next_piece_ == count(performance_.pieces) && performance_.drop) break_connections();
    }
    working_ = false;
  }

  /// To the one who asked, or else to all. What does not fit into the line's buffer is lost, as on a wire.
  void send(const std::string& text) {
    if (text.empty()) return;
    if (trace_) trace_(self_.id, '>', text);
    for (const ConnectionPointer& connection : connections_) {
      ErrorCode ignored;
      if (asker_ == nullptr || connection == asker_) asio::write(connection->stream, asio::buffer(text), ignored);
    }
  }

  /// A terminal goes and comes back as an unplugged adapter does, if it has a link by which to find it again.
  void break_connections() {
    if (self_.on_pty && self_.address.device.empty()) return;
    while (!connections_.empty()) close(connections_.back());
    if (self_.on_pty) open_terminal();
  }

  void keep_pace() {
    pace_timer_.expires_after(duration_of(known(self_.pace) ? self_.pace : 0.25));
    pace_timer_.async_wait([this](const ErrorCode&) {
      const bool wants = address_.protocol == "nmea" || device.telescope().has_sight_left();
      if (wants && device.responder().recording && !connections_.empty() && !working_) request(nullptr, "");
      keep_pace();
    });
  }

  asio::io_context& context_;
  const SceneInstrument& self_;
  const NamedTrace& trace_;
  Address address_;
  tcp::acceptor acceptor_{context_};
  std::unique_ptr<Connection> far_end_;
  std::vector<ConnectionPointer> connections_;
  asio::steady_timer timer_{context_};
  asio::steady_timer pace_timer_{context_};

  std::deque<std::pair<ConnectionPointer, std::string>> requests_;
  bool working_ = false;
  ConnectionPointer asker_;
  Performance performance_;
  int next_piece_ = 0;
};

struct Emulator::Parts {
  Scene scene;
  NamedTrace trace;
  double start = steady_now();
  asio::io_context context{1};
  std::vector<std::unique_ptr<Endpoint>> endpoints;
  std::vector<std::pair<std::string, std::string>> urls;
  std::thread thread;

  int index_of(const std::string& id) const {
    std::vector<std::string> ids;
    ids.reserve(urls.size());
    for (const auto& [name, url] : urls) ids.push_back(name);
    const auto found = std::ranges::find(ids, id);
    if (found == ids.end()) throw ValueError("the scene has no instrument " + quote(id) + expected_one_of(id, ids));
    return static_cast<int>(found - ids.begin());
  }

  void require_point(const std::string& id) const {
    if (std::ranges::find(scene.targets, id, &SceneTarget::id) == scene.targets.end() &&
        std::ranges::find(scene.instruments, id, &SceneInstrument::id) == scene.instruments.end())
      throw ValueError("the scene has no target or instrument " + quote(id));
  }

  /// In the emulator's thread, and waits for it.
  void perform(const std::function<void()>& action) {
    const auto task = std::make_shared<std::packaged_task<void()>>(action);
    std::future<void> done = task->get_future();
    asio::post(context, [task] { (*task)(); });
    done.get();
  }

  void with(const std::string& id, const std::function<void(Endpoint&)>& action) {
    perform([&] { action(*endpoints[index_of(id)]); });
  }

  void serve() {
    // Signals belong to the program's own thread, and a client that hangs up must not end it.
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, nullptr);
    const auto guard = asio::make_work_guard(context);
    while (!context.stopped()) {
      try {
        context.run();
      } catch (const std::exception& error) {
        std::fprintf(stderr, "sightline: emulator: %s\n", error.what());
      }
    }
  }
};

Emulator::Emulator(Scene scene, NamedTrace trace) : parts_(std::make_unique<Parts>()) {
  parts_->scene = std::move(scene);
  parts_->trace = std::move(trace);
  for (int index = 0; index < count(parts_->scene.instruments); ++index) {
    parts_->endpoints.push_back(
        std::make_unique<Endpoint>(parts_->context, parts_->scene, index, parts_->start, parts_->trace));
    parts_->urls.emplace_back(parts_->scene.instruments[index].id, parts_->endpoints.back()->url());
  }
  parts_->thread = std::thread([this] { parts_->serve(); });
}

Emulator::~Emulator() {
  parts_->context.stop();
  parts_->thread.join();
}

const std::vector<std::pair<std::string, std::string>>& Emulator::urls() const { return parts_->urls; }

const std::string& Emulator::url(const std::string& instrument) const {
  return parts_->urls[parts_->index_of(instrument)].second;
}

void Emulator::sight(const std::string& instrument, const ObserverAim& aim) {
  parts_->with(instrument, [&](Endpoint& endpoint) {
    if (!endpoint.device.telescope().sight(aim)) throw ValueError("the scene has no target " + quote(aim.target));
  });
}

void Emulator::press_key(const std::string& instrument) {
  parts_->with(instrument, [](Endpoint& endpoint) { endpoint.request(nullptr, ""); });
}

void Emulator::move(Movement movement) {
  parts_->perform([&] {
    for (const std::string& id : movement.points) parts_->require_point(id);
    movement.after += steady_now() - parts_->start;
    parts_->scene.movements.push_back(std::move(movement));
  });
}

void Emulator::add_fault(const std::string& instrument, const Fault& fault) {
  if (!fault.target.empty()) parts_->require_point(fault.target);
  parts_->with(instrument, [&](Endpoint& endpoint) { endpoint.device.telescope().faults.add(fault); });
}

void Emulator::clear_faults(const std::string& instrument) {
  parts_->with(instrument, [](Endpoint& endpoint) { endpoint.device.recover(); });
}

}  // namespace sightline
