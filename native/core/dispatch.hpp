#pragma once

#include <string>

#include "context.hpp"

// What the two bindings share: the table of kernels, and the checking of their arguments.
namespace multiway {

/// A binding's arguments, read in order. A matrix is its array and its number of columns; a list starts with its
/// length.
class Arguments {
 public:
  virtual double number() = 0;
  virtual View<double> floats() = 0;
  virtual View<std::int32_t> ints() = 0;

 protected:
  ~Arguments() = default;
};

struct Kernel {
  const char* name;
  double (*call)(Context&, Arguments&);
};

View<const Kernel> kernelTable();

/// The exception in flight as "CODE: message", with one of the library's error codes.
std::string describeCurrentException();

}  // namespace multiway
