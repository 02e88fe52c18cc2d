#include "thread_pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "job.hpp"

namespace multiway {
namespace {

constexpr int kMaxHelpers = 255;
// Long enough to bridge the gap between two kernels, short enough to leave an idle core to others.
constexpr auto kSpinTime = std::chrono::microseconds(500);

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

/// Whether `ready` came true within the spin time. Yields in between, in case the core is wanted.
template <class Ready>
bool spinUntil(Ready ready) {
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  do {
    for (int i = 0; i < 32; i++) {
      if (ready()) return true;
      relax();
    }
    std::this_thread::yield();
  } while (std::chrono::steady_clock::now() < deadline);
  return false;
}

/// A thread that one caller at a time may borrow.
class alignas(64) Helper {
 public:
  bool tryLend(Job& offered, int offeredSeat) {
    State expected = kIdle;
    if (!state.compare_exchange_strong(expected, kClaimed)) return false;
    if (!started && !start()) {
      state = kIdle;
      return false;
    }
    job = &offered;
    seat = offeredSeat;
    announce(kOffered);
    return true;
  }

  /// Withdraws the offer if the thread has not yet woken, and otherwise waits for its last block.
  void takeBack() {
    State expected = kOffered;
    if (state.compare_exchange_strong(expected, kIdle)) return;
    waitFor(kDone);
    state = kIdle;
  }

 private:
  enum State { kIdle, kClaimed, kOffered, kWorking, kDone };

  bool start() {
    try {
      std::thread([this] { serve(); }).detach();
      started = true;
    } catch (const std::exception&) {
      // Out of threads: the caller does the work alone.
    }
    return started;
  }

  [[noreturn]] void serve() {
    for (;;) {
      waitFor(kOffered);
      State expected = kOffered;
      if (!state.compare_exchange_strong(expected, kWorking)) continue;
      job->drain(seat);
      announce(kDone);
    }
  }

  void announce(State next) {
    state = next;
    if (sleepers == 0) return;
    std::lock_guard lock(mutex);
    changes++;
    changed.notify_all();
  }

  /// A sleeper wakes at any change, so that after a withdrawn offer it is spinning when the next one comes.
  void waitFor(State wanted) {
    while (!spinUntil([&] { return state == wanted; })) {
      std::unique_lock lock(mutex);
      sleepers++;
      changed.wait(lock, [&, seen = changes] { return state == wanted || changes != seen; });
      sleepers--;
    }
  }

  std::atomic<State> state{kIdle};
  std::atomic<int> sleepers{0};
  Job* job = nullptr;
  int seat = 0;
  bool started = false;
  unsigned changes = 0;
  std::mutex mutex;
  std::condition_variable changed;
};

}  // namespace

void runBlocks(int threads, Size count, void (*work)(const void*, Size), const void* closure) {
  // Never destroyed: the threads outlive every static destructor.
  static Helper* const helpers = new Helper[kMaxHelpers];
  Helper* team[kMaxHelpers];
  const Size wanted = std::min<Size>(threads, count) - 1;
  Job job(wanted + 1, count, work, closure);
  int lent = 0;
  for (int i = 0; i < kMaxHelpers && lent < wanted; i++) {
    if (helpers[i].tryLend(job, lent + 1)) team[lent++] = helpers + i;
  }
  job.drain(0);
  for (int i = 0; i < lent; i++) team[i]->takeBack();
  job.rethrowFailure();
}

}  // namespace multiway
