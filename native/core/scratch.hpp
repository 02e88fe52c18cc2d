#pragma once

#include "types.hpp"

namespace multiway {

void* pushScratch(Size bytes);
void popScratch();

/// Gives this thread's idle scratch memory back, where it is large.
void trimScratch();

/// Uninitialised, cache-aligned working memory for one scope. A thread reuses it from call to call.
template <class T = double>
class Scratch : public View<T> {
 public:
  explicit Scratch(Size rowCount, Size colCount = 1)
      : View<T>{static_cast<T*>(pushScratch(checkedProduct({rowCount, colCount, sizeof(T)}))), rowCount, colCount} {}
  ~Scratch() { popScratch(); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
};

}  // namespace multiway
