#pragma once

#include "types.hpp"

namespace multiway {

/// Calls `work(closure, block)` for every block below `count`, on this thread and up to `threads` − 1 others.
/// Which thread runs a block varies, so a block's result must not depend on it.
void runBlocks(int threads, Size count, void (*work)(const void* closure, Size block), const void* closure);

}  // namespace multiway
