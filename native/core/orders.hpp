#pragma once

#include <algorithm>

#include "hash.hpp"
#include "scratch.hpp"

namespace multiway {

/// Column orders for the sweeps: the natural one if `shuffle` is 0, and otherwise random ones that follow from it.
class Orders : public Scratch<std::int32_t> {
 public:
  Orders(Size sweeps, Size rank, Size shuffle) : Scratch(shuffle ? std::clamp<Size>(sweeps, 1, kMost) : 1, rank) {
    for (Size sweep = 0; sweep < rows; sweep++) {
      std::int32_t* order = row(sweep);
      for (Size r = 0; r < rank; r++) {
        const std::uint64_t bits = mixBits(mixBits(shuffle) + sweep * rank + r) >> 32;
        order[r] = r;
        if (shuffle) std::swap(order[r], order[bits * (r + 1) >> 32]);
      }
    }
  }

 private:
  static constexpr Size kMost = 16;
};

}  // namespace multiway
