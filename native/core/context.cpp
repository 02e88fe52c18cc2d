#include "context.hpp"

#include <algorithm>
#include <atomic>

#include "scratch.hpp"

namespace multiway {
namespace {

std::atomic<int> liveContexts{0};

}  // namespace

Context::Context(int threadLimit, int coreCount) : maxThreads(threadLimit), cores(coreCount) { liveContexts++; }

Context::~Context() {
  liveContexts--;
  trimScratch();
}

int Context::threads() const {
  const int live = liveContexts.load(std::memory_order_relaxed);
  return live <= 1 ? maxThreads : std::max(1, std::min(maxThreads, cores / live));
}

Size Context::keep(std::unique_ptr<Resource> resource) {
  resources.push_back(std::move(resource));
  return static_cast<Size>(resources.size()) - 1;
}

void Context::release(Size handle) {
  get<Resource>(handle);
  resources[handle].reset();
}

}  // namespace multiway
