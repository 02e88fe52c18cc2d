#pragma once

#include <memory>
#include <vector>

#include "types.hpp"

namespace multiway {

/// A structure that kernels build and keep out of the caller's reach, so that its indices are checked only once.
struct Resource {
  virtual ~Resource() = default;
};

/// What one fit holds on the kernels' side: its share of the cores, and its resources.
class Context {
 public:
  /// Uses up to `maxThreads` threads, and fewer while other contexts are sharing the machine's `cores`.
  Context(int maxThreads, int cores);
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  int threads() const;

  /// Returns the handle under which the resource is kept.
  Size keep(std::unique_ptr<Resource> resource);
  void release(Size handle);

  template <class T>
  T& get(Size handle) const {
    T* found = handle < static_cast<Size>(resources.size()) ? dynamic_cast<T*>(resources[handle].get()) : nullptr;
    require(found != nullptr, "the handle must be of a live resource of the right kind");
    return *found;
  }

 private:
  int maxThreads;
  int cores;
  std::vector<std::unique_ptr<Resource>> resources;
};

}  // namespace multiway
