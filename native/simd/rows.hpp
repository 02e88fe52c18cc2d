#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

struct RowCombination {
  const double* weights;
  In rows;
  double* out;

  template <class S>
  void run(Size first, Size lastAt) const {
    S sum{};
    for (Size i = 0; i < rows.rows; i++) sum.add(weights[i], S::read(rows.row(i) + first, lastAt));
    sum.write(out + first, lastAt);
  }
};

void combineRows(const double* weights, In rows, double* out) {
  forStrips<8>(rows.cols, RowCombination{weights, rows, out});
}

}  // namespace
}  // namespace multiway
