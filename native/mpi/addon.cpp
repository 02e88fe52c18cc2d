// The few MPI calls that multiway/mpi needs. ts/mpi/addon.ts builds this file with the system's mpicxx.
#define NAPI_VERSION 8
#define OMPI_SKIP_MPICXX 1
#define MPICH_SKIP_MPICXX 1
#include <mpi.h>
#include <node_api.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>

namespace {

// MPI counts are ints, and a reduction in place takes a buffer as long as its message.
constexpr size_t kNumbersAtOnce = size_t{1} << 22;

MPI_Comm world = MPI_COMM_NULL;
int ranks = 0;
bool ownsMpi = false;

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

template <typename T>
struct Array {
  T* data;
  size_t size;
};

class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info) : env_(env) {
    size_t count = kMost;
    napi_get_cb_info(env, info, &count, values_, nullptr, nullptr);
  }

  template <typename T>
  Array<T> array(size_t position, napi_typedarray_type expected) const {
    napi_typedarray_type type;
    size_t size;
    void* data;
    const napi_status status = napi_get_typedarray_info(env_, values_[position], &type, &size, &data, nullptr, nullptr);
    require(status == napi_ok && type == expected, "an argument is not the right kind of typed array");
    return {static_cast<T*>(data), size};
  }

  int integer(size_t position) const {
    int32_t value;
    require(napi_get_value_int32(env_, values_[position], &value) == napi_ok, "an argument is not a number");
    return value;
  }

 private:
  static constexpr size_t kMost = 5;
  napi_env env_;
  napi_value values_[kMost];
};

/// start(out): writes this process's rank, and the number of ranks.
void start(const Arguments& arguments) {
  const auto out = arguments.array<int>(0, napi_int32_array);
  require(out.size == 2 && world == MPI_COMM_NULL, "start takes two integers, once");
  int started, provided;
  MPI_Initialized(&started);
  ownsMpi = !started;
  if (ownsMpi) MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_dup(MPI_COMM_WORLD, &world);
  MPI_Comm_size(world, &ranks);
  MPI_Comm_rank(world, &out.data[0]);
  out.data[1] = ranks;
}

/// reduce(values, greatest): in place, the sum over the ranks or, if `greatest` is 1, the maximum.
void reduce(const Arguments& arguments) {
  require(world != MPI_COMM_NULL, "MPI is not running");
  const auto values = arguments.array<double>(0, napi_float64_array);
  const MPI_Op operation = arguments.integer(1) ? MPI_MAX : MPI_SUM;
  for (size_t at = 0; at < values.size; at += kNumbersAtOnce) {
    const int count = static_cast<int>(std::min(kNumbersAtOnce, values.size - at));
    MPI_Allreduce(MPI_IN_PLACE, values.data + at, count, MPI_DOUBLE, operation, world);
  }
}

/// An array of 4-byte words or of doubles, with each rank's count of items and then each rank's first item.
struct Pieces {
  void* data;
  const int *counts, *offsets;

  Pieces(const Arguments& arguments, size_t position, bool doubles, int width) {
    const auto items = arguments.array<void>(position, doubles ? napi_float64_array : napi_int32_array);
    const auto layout = arguments.array<int>(position + 1, napi_int32_array);
    require(layout.size == 2 * static_cast<size_t>(ranks), "a layout has two integers per rank");
    data = items.data;
    counts = layout.data;
    offsets = layout.data + ranks;
    for (int rank = 0; rank < ranks; rank++) {
      const size_t end = static_cast<size_t>(offsets[rank]) + static_cast<size_t>(counts[rank]);
      require(counts[rank] >= 0 && offsets[rank] >= 0 && end * width <= items.size, "a piece lies outside its array");
    }
  }
};

/// exchange(sent, layout, received, layout, width): all to all, in items of `width` numbers.
template <bool Doubles>
void exchange(const Arguments& arguments) {
  require(world != MPI_COMM_NULL, "MPI is not running");
  const int width = arguments.integer(4);
  require(width > 0, "an item has at least one number");
  const Pieces sent(arguments, 0, Doubles, width), received(arguments, 2, Doubles, width);
  // Empty arrays have no address, and MPI refuses two buffers with the same one.
  double nothing[2];
  MPI_Datatype item;
  MPI_Type_contiguous(width, Doubles ? MPI_DOUBLE : MPI_INT32_T, &item);
  MPI_Type_commit(&item);
  MPI_Alltoallv(sent.data ? sent.data : nothing, sent.counts, sent.offsets, item,
                received.data ? received.data : nothing + 1, received.counts, received.offsets, item, world);
  MPI_Type_free(&item);
}

void finish(const Arguments&) {
  require(world != MPI_COMM_NULL, "MPI is not running");
  MPI_Comm_free(&world);
  if (ownsMpi) MPI_Finalize();
}

template <void (*Function)(const Arguments&)>
napi_property_descriptor method(const char* name) {
  const napi_callback call = [](napi_env env, napi_callback_info info) -> napi_value {
    try {
      Function(Arguments(env, info));
    } catch (const std::exception& error) {
      napi_throw_error(env, nullptr, error.what());
    }
    return nullptr;
  };
  return {name, nullptr, call, nullptr, nullptr, nullptr, napi_enumerable, nullptr};
}

}  // namespace

NAPI_MODULE_INIT() {
  const napi_property_descriptor methods[] = {
      method<start>("start"),
      method<reduce>("reduce"),
      method<exchange<true>>("exchangeFloats"),
      method<exchange<false>>("exchangeInts"),
      method<finish>("finish"),
  };
  napi_define_properties(env, exports, sizeof methods / sizeof *methods, methods);
  return exports;
}
