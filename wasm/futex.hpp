#pragma once

#include <atomic>

// Both are the loader's. WASM has instructions for them, but after a wait, Node 20's baseline compiler can lose a
// local.
namespace multiway {

/// It must be static: the loader sees only the memory that the module starts with.
using Futex = std::atomic<int>;

/// Sleeps until woken, unless the value is no longer `seen`.
[[clang::import_module("threads"), clang::import_name("sleepOn")]] void sleepOn(Futex& futex, int seen);

[[clang::import_module("threads"), clang::import_name("wake")]] void wake(Futex& futex, int sleepers);

}  // namespace multiway
