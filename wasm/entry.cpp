#include <emscripten.h>

#include <climits>
#include <cstdlib>
#include <cstring>
#include <string>

#include "../native/core/dispatch.hpp"
#include "../native/generated/digest.hpp"

namespace multiway {
namespace {

constexpr int kMaxArguments = 512;
constexpr std::size_t kAlignment = 16;
constexpr std::size_t kLargestGrowth = 2'000'000'000;

double argumentBuffer[kMaxArguments];
std::string lastError;

/// Every argument is a double in `argumentBuffer`; an array is its address and its length.
class WasmArguments final : public Arguments {
 public:
  double number() override {
    require(next < kMaxArguments, "there must be fewer arguments");
    return argumentBuffer[next++];
  }
  View<double> floats() override { return array<double>(); }
  View<std::int32_t> ints() override { return array<std::int32_t>(); }

 private:
  template <class T>
  View<T> array() {
    T* data = reinterpret_cast<T*>(static_cast<std::uintptr_t>(number()));
    return {data, static_cast<Size>(number()), 1};
  }

  int next = 0;
};

}  // namespace

extern "C" {

EMSCRIPTEN_KEEPALIVE const char* sourceDigest() { return kSourceDigest; }
EMSCRIPTEN_KEEPALIVE double* argumentAddress() { return argumentBuffer; }
EMSCRIPTEN_KEEPALIVE const char* errorMessage() { return lastError.c_str(); }

/// Zeroed memory that lasts as long as the instance, or null.
EMSCRIPTEN_KEEPALIVE void* allocate(std::size_t bytes) {
  if (bytes > kLargestGrowth) {
    // The heap cannot grow by 2 GiB at once, but two halves that are given back join up.
    void* volatile halves[] = {std::malloc(bytes / 2), std::malloc(bytes / 2)};
    for (void* half : halves) std::free(half);
  }
  void* memory = std::aligned_alloc(kAlignment, (bytes / kAlignment + 1) * kAlignment);
  return memory ? std::memset(memory, 0, bytes) : nullptr;
}

/// Whether the kernel succeeded. Its result replaces the first argument.
EMSCRIPTEN_KEEPALIVE bool callKernel(int position) {
  // The loader limits the threads, by how many helpers it starts.
  static Context context(INT_MAX, INT_MAX);
  try {
    require(position >= 0 && position < kernelTable().rows, "the kernel must exist");
    WasmArguments arguments;
    argumentBuffer[0] = kernelTable()[position].call(context, arguments);
    return true;
  } catch (...) {
    lastError = describeCurrentException();
    return false;
  }
}
}

}  // namespace multiway
