#pragma once

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace sightline {

/// Computes items 0 to `size` - 1 in several threads, each with its own function from `make_worker()`, and hands them
/// to `take` in their order, in the calling thread. Only a few are ahead at any time, so memory does not grow with
/// `size`. The first exception ends it all, and is thrown here.
template <typename Item, typename WorkerMaker, typename Taker>
void in_order(int size, int threads, const WorkerMaker& make_worker, const Taker& take) {
  threads = std::clamp(threads, 1, std::max(size, 1));
  const int most_ahead = 16 + 2 * threads;
  std::mutex mutex;
  std::condition_variable changed;
  std::map<int, Item> ready;
  int claimed = 0;
  int taken = 0;
  std::exception_ptr error;
  const auto guarded = [&](const auto& work) {
    try {
      work();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!error) error = std::current_exception();
      changed.notify_all();
    }
  };
  const auto produce = [&] {
    const auto compute = make_worker();
    while (true) {
      std::unique_lock lock(mutex);
      changed.wait(lock, [&] { return error || claimed == size || claimed < taken + most_ahead; });
      if (error || claimed == size) return;
      const int index = claimed++;
      lock.unlock();
      Item item = compute(index);
      lock.lock();
      ready.emplace(index, std::move(item));
      changed.notify_all();
    }
  };
  const auto consume = [&] {
    for (int index = 0; index < size; ++index) {
      std::unique_lock lock(mutex);
      changed.wait(lock, [&] { return error || ready.contains(index); });
      if (error) return;
      auto node = ready.extract(index);
      ++taken;
      changed.notify_all();
      lock.unlock();
      take(std::move(node.mapped()));
    }
  };
  {
    std::vector<std::jthread> workers;
    guarded([&] {
      while (std::ssize(workers) < threads) workers.emplace_back([&] { guarded(produce); });
      consume();
    });
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace sightline
