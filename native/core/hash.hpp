#pragma once

#include <cstdint>

namespace multiway {

constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

/// The SplitMix64 finaliser (Steele, Lea and Flood, 2014): every output bit depends on every input bit.
constexpr std::uint64_t mixBits(std::uint64_t bits) {
  bits += kGoldenRatio;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

}  // namespace multiway
