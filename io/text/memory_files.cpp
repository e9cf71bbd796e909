#include "io/text/memory_files.h"

#include <utility>

namespace sightline {
namespace {

MemoryFiles*& files_of_thread() {
  thread_local MemoryFiles* files = nullptr;
  return files;
}

}  // namespace

MemoryFiles::MemoryFiles() : outer_(std::exchange(files_of_thread(), this)) {}

MemoryFiles::~MemoryFiles() { files_of_thread() = outer_; }

const MemoryFile* MemoryFiles::find(const std::string& name) {
  const MemoryFiles* own = files_of_thread();
  if (own == nullptr) return nullptr;
  const auto found = own->files_.find(name);
  return found != own->files_.end() ? &found->second : nullptr;
}

}  // namespace sightline
