// The threads of a WASM instance. Each helper is a Node worker with another instance of the module, on the same memory.
#include <emscripten.h>

#include <algorithm>
#include <climits>

#include "../native/core/job.hpp"
#include "../native/core/thread_pool.hpp"
#include "futex.hpp"

namespace multiway {
namespace {

// Some tens of microseconds: a spinning worker cannot yield its core.
constexpr int kSpins = 1 << 16;
constexpr int kDismissed = -1;

/// How many more helpers may join the job, and how many have left it.
Futex seats{0}, finished{0};
Job* current = nullptr;
std::atomic<bool> busy{false};
int allowed = 0;

void awaitChange(Futex& futex, int seen) {
  for (int i = 0; i < kSpins; i++) {
    if (futex.load(std::memory_order_relaxed) != seen) return;
  }
  sleepOn(futex, seen);
}

void leaveJob() {
  finished++;
  wake(finished, 1);
}

}  // namespace

void runBlocks(int threads, Size count, void (*work)(const void*, Size), const void* closure) {
  const int offered = std::min<Size>({threads - 1, allowed, count - 1});
  Job job(offered + 1, count, work, closure);
  if (offered == 0 || busy.exchange(true)) {
    job.drain(0);
  } else {
    current = &job;
    finished = 0;
    seats = offered;
    wake(seats, offered);
    job.drain(0);
    const int joined = offered - seats.exchange(0);
    for (int done; (done = finished) < joined;) awaitChange(finished, done);
    busy = false;
  }
  job.rethrowFailure();
}

extern "C" {

void __wasm_init_tls(void* memory);

EMSCRIPTEN_KEEPALIVE int threadLocalBytes() { return __builtin_wasm_tls_size(); }

/// Must come before any other call on a thread, with memory for its thread-local variables.
EMSCRIPTEN_KEEPALIVE void enterThread(void* memory) { __wasm_init_tls(memory); }

EMSCRIPTEN_KEEPALIVE void allowHelpers(int count) { allowed = count; }

EMSCRIPTEN_KEEPALIVE void dismissHelpers() {
  seats = kDismissed;
  wake(seats, INT_MAX);
}

/// A helper's whole life.
EMSCRIPTEN_KEEPALIVE void serve() {
  for (int open; (open = seats) != kDismissed;) {
    if (open == 0) {
      awaitChange(seats, 0);
    } else if (seats.compare_exchange_strong(open, open - 1)) {
      current->drain(open);
      leaveJob();
    }
  }
}

/// For a helper that trapped in a block, so that the caller fails rather than waits.
EMSCRIPTEN_KEEPALIVE void abandonJob() {
  current->fail(std::make_exception_ptr(std::runtime_error("a helper thread trapped")));
  leaveJob();
}
}

}  // namespace multiway
