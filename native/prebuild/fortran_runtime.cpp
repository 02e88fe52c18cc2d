#include <algorithm>
#include <cstddef>

/// Fortran's `a // b`: all that our LAPACK routines want of libgfortran, which a prebuild can then do without.
extern "C" void _gfortran_concat_string(std::size_t size, char* out, std::size_t aSize, const char* a,
                                        std::size_t bSize, const char* b) {
  char* const end = out + size;
  out = std::copy_n(a, std::min(aSize, size), out);
  out = std::copy_n(b, std::min<std::size_t>(bSize, end - out), out);
  std::fill(out, end, ' ');
}
