#include "scratch.hpp"

#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

#include "large_pages.hpp"

namespace multiway {
namespace {

constexpr Size kAlignment = 64;
constexpr Size kWorthKeeping = 1 << 20;

struct Free {
  void operator()(void* memory) const { std::free(memory); }
};

struct Block {
  std::unique_ptr<void, Free> memory;
  Size bytes = 0;
};

struct Stack {
  std::vector<Block> blocks;
  std::size_t depth = 0;
};

thread_local Stack stack;

}  // namespace

void* pushScratch(Size bytes) {
  Stack& own = stack;
  if (own.depth == own.blocks.size()) own.blocks.emplace_back();
  Block& block = own.blocks[own.depth];
  if (block.bytes < bytes || !block.memory) {
    if (bytes < 0 || bytes > PTRDIFF_MAX - kAlignment) throw std::bad_alloc();
    const Size rounded = (bytes / kAlignment + 1) * kAlignment;
    block = {};
    block.memory.reset(std::aligned_alloc(kAlignment, rounded));
    if (!block.memory) throw std::bad_alloc();
    askForLargePages(block.memory.get(), rounded);
    block.bytes = rounded;
  }
  own.depth++;
  return block.memory.get();
}

void popScratch() { stack.depth--; }

void trimScratch() {
  Stack& own = stack;
  for (std::size_t i = own.depth; i < own.blocks.size(); i++) {
    if (own.blocks[i].bytes > kWorthKeeping) own.blocks[i] = {};
  }
}

}  // namespace multiway
