// Run under ThreadSanitizer by scripts/sanitize.js. Blocks write to plain memory, so any missing ordering is a race.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <thread>
#include <vector>

#include "../../native/core/thread_pool.hpp"

namespace {

using multiway::Size;

constexpr int kCallers = 4;
constexpr int kRounds = 3000;

void expect(bool condition, const char* what) {
  if (condition) return;
  std::fprintf(stderr, "failed: %s\n", what);
  std::_Exit(1);
}

template <class Work>
void forBlocks(int threads, Size count, const Work& work) {
  const auto call = [](const void* closure, Size block) { (*static_cast<const Work*>(closure))(block); };
  multiway::runBlocks(threads, count, call, &work);
}

/// Returns how many blocks ran on other threads.
Size runsEachBlockOnce(int threads, Size count) {
  std::vector<int> visits(count);
  std::vector<std::thread::id> runners(count);
  forBlocks(threads, count, [&](Size block) {
    visits[block]++;
    runners[block] = std::this_thread::get_id();
    // Lets the helpers in, even on one core.
    std::this_thread::yield();
  });
  Size helped = 0;
  for (Size block = 0; block < count; block++) {
    expect(visits[block] == 1, "every block runs once");
    helped += runners[block] != std::this_thread::get_id();
  }
  return helped;
}

void passesOnFailures(int threads) {
  bool caught = false;
  try {
    forBlocks(threads, 16, [](Size block) {
      if (block % 3 == 2) throw std::runtime_error("a block failed");
    });
  } catch (const std::runtime_error&) {
    caught = true;
  }
  expect(caught, "a block's exception reaches the caller");
}

Size stress(int caller) {
  Size helped = 0;
  for (int round = 0; round < kRounds; round++) {
    const int threads = 1 + (round + caller) % 5;
    helped += runsEachBlockOnce(threads, round % 19);
    if (round % 7 == 0) passesOnFailures(threads);
    if (round % 31 == 0) forBlocks(threads, 3, [&](Size) { runsEachBlockOnce(threads, 4); });
    // Longer than the helpers spin, so that they fall asleep and must be woken.
    if (round % 50 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return helped;
}

}  // namespace

int main() {
  std::vector<Size> helped(kCallers);
  std::vector<std::thread> callers;
  for (int caller = 0; caller < kCallers; caller++) {
    callers.emplace_back([&, caller] { helped[caller] = stress(caller); });
  }
  Size total = stress(kCallers);
  for (int caller = 0; caller < kCallers; caller++) {
    callers[caller].join();
    total += helped[caller];
  }
  expect(total > 0, "the helpers take part");
  std::printf("thread pool: %d callers, %d rounds each, %lld blocks on helpers\n", kCallers + 1, kRounds,
              static_cast<long long>(total));
}
