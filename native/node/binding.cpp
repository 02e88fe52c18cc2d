#include <napi.h>

#include <cstdlib>
#include <memory>

#include "../core/dispatch.hpp"
#include "../core/large_pages.hpp"
#include "../core/linalg.hpp"
#include "../generated/digest.hpp"
#include "../simd/simd.hpp"

namespace multiway {
namespace {

/// Reads a call's arguments without running any JavaScript, so no buffer can be detached before the kernel returns.
class NodeArguments final : public Arguments {
 public:
  NodeArguments(const Napi::CallbackInfo& call, std::size_t first) : info(call), next(first) {}

  double number() override {
    double value = 0;
    require(napi_get_value_double(info.Env(), info[next++], &value) == napi_ok, "an argument must be a number");
    return value;
  }
  View<double> floats() override { return array<double>(napi_float64_array, "an argument must be a Float64Array"); }
  View<std::int32_t> ints() override {
    return array<std::int32_t>(napi_int32_array, "an argument must be an Int32Array");
  }

 private:
  template <class T>
  View<T> array(napi_typedarray_type expected, const char* expectation) {
    napi_typedarray_type type;
    std::size_t length = 0;
    void* data = nullptr;
    const napi_status status =
        napi_get_typedarray_info(info.Env(), info[next++], &type, &length, &data, nullptr, nullptr);
    require(status == napi_ok && type == expected, expectation);
    // An empty array may have no address, which even a copy of nothing must not be given.
    static T nothing;
    return length && data ? View<T>{static_cast<T*>(data), static_cast<Size>(length), 1} : View<T>{&nothing, 0, 1};
  }

  const Napi::CallbackInfo& info;
  std::size_t next;
};

/// One fit's access to the kernels: `call(position in the table, ...arguments)` until `close()`.
class Session : public Napi::ObjectWrap<Session> {
 public:
  explicit Session(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    guarded(info, [&] {
      NodeArguments arguments(info, 0);
      const double threads = arguments.number();
      const double cores = arguments.number();
      require(threads >= 1 && threads <= 65536 && cores >= 1 && cores <= 65536, "thread counts must be in range");
      context = std::make_unique<Context>(static_cast<int>(threads), static_cast<int>(cores));
      return 0.0;
    });
  }

  Napi::Value call(const Napi::CallbackInfo& info) {
    return guarded(info, [&] {
      NodeArguments arguments(info, 0);
      const double position = arguments.number();
      require(context != nullptr, "the session must be open");
      require(position >= 0 && position < kernelTable().rows, "the kernel must exist");
      return kernelTable()[static_cast<Size>(position)].call(*context, arguments);
    });
  }

  void close(const Napi::CallbackInfo&) { context.reset(); }

 private:
  template <class Work>
  static Napi::Value guarded(const Napi::CallbackInfo& info, const Work& work) {
    napi_value result = nullptr;
    try {
      napi_create_double(info.Env(), work(), &result);
    } catch (...) {
      // The C call fails quietly in a worker that is being terminated, where the wrapper's would abort.
      napi_throw_error(info.Env(), nullptr, describeCurrentException().c_str());
    }
    return Napi::Value(info.Env(), result);
  }

  std::unique_ptr<Context> context;
};

void adviseLargePages(const Napi::CallbackInfo& info) {
  try {
    const Out array = NodeArguments(info, 0).floats();
    askForLargePages(array.data, array.size() * sizeof(double));
  } catch (const std::invalid_argument& error) {
    napi_throw_error(info.Env(), nullptr, error.what());
  }
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["Session"] = Session::DefineClass(
      env, "Session",
      {Session::InstanceMethod("call", &Session::call), Session::InstanceMethod("close", &Session::close)});
  exports["adviseLargePages"] = Napi::Function::New(env, adviseLargePages);
  exports["sourceDigest"] = kSourceDigest;
  exports["simd"] = simd().name;
  exports["linearAlgebra"] = linalg::description();
  return exports;
}

}  // namespace
}  // namespace multiway

static Napi::Object initializeAddon(Napi::Env env, Napi::Object exports) { return multiway::initialize(env, exports); }

NODE_API_MODULE(multiway, initializeAddon)
