#pragma once

#include <algorithm>
#include <atomic>
#include <exception>

#include "types.hpp"

namespace multiway {

/// Blocks of work for any number of threads. Each begins on a stretch of its own, so that it reads memory in order and
/// meets the same rows in the next kernel, and then helps with the others'. The first failure ends the job.
class Job {
 public:
  Job(int threads, Size blockCount, void (*function)(const void*, Size), const void* captured)
      : work(function), closure(captured), count(blockCount), stretches(std::clamp(threads, 1, kMaxStretches)) {
    for (int s = 0; s < stretches; s++) cursors[s].next = startOf(s);
  }

  /// `seat` tells the threads apart; the caller's is 0.
  void drain(int seat) {
    try {
      for (int turn = 0; turn < stretches; turn++) {
        const int s = (seat + turn) % stretches;
        const Size end = startOf(s + 1);
        for (Size block; !failed && (block = __atomic_fetch_add(&cursors[s].next, 1, __ATOMIC_RELAXED)) < end;) {
          work(closure, block);
        }
      }
    } catch (...) {
      fail(std::current_exception());
    }
  }

  void fail(std::exception_ptr cause) {
    if (!failed.exchange(true)) failure = cause;
  }

  /// Once every thread has left.
  void rethrowFailure() const {
    if (failed) std::rethrow_exception(failure);
  }

 private:
  static constexpr int kMaxStretches = 64;

  Size startOf(int stretch) const { return count * stretch / stretches; }

  void (*const work)(const void*, Size);
  const void* const closure;
  const Size count;
  const int stretches;
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  struct alignas(64) {
    Size next;
  } cursors[kMaxStretches];
};

}  // namespace multiway
