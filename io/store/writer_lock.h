#pragma once

#include <string>

namespace sightline {

/// The right to write a store, as a lock on the file `STORE.lock`. The system takes it back when the process ends,
/// however that happens, so no lock is ever stale.
class WriterLock {
 public:
  /// Throws StoreError, which names the process that holds it.
  explicit WriterLock(const std::string& store);
  WriterLock(const WriterLock&) = delete;
  WriterLock& operator=(const WriterLock&) = delete;
  ~WriterLock();

 private:
  std::string path_;
  int descriptor_ = -1;
};

}  // namespace sightline
