// A standalone module is linked with libraries for one thread. This gives the allocator a real lock, by the linker's
// --wrap, and each thread its own list of caught exceptions.
#include <pthread.h>

#include <cstdint>

#include "futex.hpp"

namespace {

enum Lock { kFree, kHeld, kWanted };

multiway::Futex& stateOf(pthread_mutex_t* mutex) { return *reinterpret_cast<multiway::Futex*>(mutex); }

/// As the Itanium C++ ABI lays it out.
struct ExceptionGlobals {
  void* caught;
  unsigned uncaught;
};

thread_local ExceptionGlobals exceptions;

}  // namespace

extern "C" {

int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) {
  multiway::Futex& state = stateOf(mutex);
  if (int expected = kFree; state.compare_exchange_strong(expected, kHeld)) return 0;
  while (state.exchange(kWanted) != kFree) multiway::sleepOn(state, kWanted);
  return 0;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex) {
  if (stateOf(mutex).exchange(kFree) == kWanted) multiway::wake(stateOf(mutex), 1);
  return 0;
}

void* __real_sbrk(std::intptr_t bytes);

/// Growing by nothing tells this thread at once of what others have added, from which `sbrk` reckons.
void* __wrap_sbrk(std::intptr_t bytes) {
  if (bytes > 0) __builtin_wasm_memory_grow(0, 0);
  return __real_sbrk(bytes);
}

void* __cxa_get_globals() { return &exceptions; }
void* __cxa_get_globals_fast() { return &exceptions; }
}
