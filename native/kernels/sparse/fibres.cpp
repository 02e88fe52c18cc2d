#include "fibres.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <utility>
#include <vector>

#include "../../core/hash.hpp"

namespace multiway::kernels {
namespace {

/// Every possible coordinate has a place of its own. Sorted entries then walk through the table in order.
class DirectTable {
 public:
  DirectTable(const IntsList& lists, const Size* modeLengths, Size size)
      : indices(lists), lengths(modeLengths), places(static_cast<std::int32_t*>(std::calloc(size, 4)), std::free) {
    if (!places) throw std::bad_alloc();
  }

  /// One more than the number of the entry's fibre, or 0 for the caller to set.
  std::int32_t& placeOf(Size e) {
    Size at = 0;
    for (Size w = 0; w < indices.count; w++) at = at * lengths[w] + checkedIndex(indices[w], e, lengths[w]);
    return places.get()[at];
  }

 private:
  const IntsList& indices;
  const Size* lengths;
  // By calloc, since pages that are never touched then take no memory.
  std::unique_ptr<std::int32_t, void (*)(void*)> places;
};

class HashTable {
 public:
  explicit HashTable(const IntsList& lists) : indices(lists) {}

  std::int32_t& placeOf(Size e) {
    if (taken * 2 >= slots.size()) {
      for (const Slot& old : std::exchange(slots, std::vector<Slot>(slots.size() * 4))) {
        if (old.number) find(old.hash, old.entry) = old;
      }
    }
    // Up to two 32-bit indices are their own key; more are hashed, and a match is then confirmed.
    std::uint64_t key = 0;
    for (Size w = 0; w < indices.count; w++) key = (w < 2 ? key << 32 : mixBits(key)) + std::uint32_t(indices[w][e]);
    const std::uint64_t hash = mixBits(key);
    Slot& slot = find(hash, e);
    if (!slot.number) {
      slot = {hash, 0, static_cast<std::int32_t>(e)};
      taken++;
    }
    return slot.number;
  }

 private:
  struct Slot {
    std::uint64_t hash;
    std::int32_t number, entry;
  };

  Slot& find(std::uint64_t hash, Size e) {
    for (std::size_t at = hash;; at++) {
      Slot& slot = slots[at & (slots.size() - 1)];
      const auto agrees = [&](IntsIn list) { return list[slot.entry] == list[e]; };
      if (!slot.number) return slot;
      if (slot.hash == hash && (indices.count <= 2 || std::all_of(indices.begin(), indices.end(), agrees))) return slot;
    }
  }

  const IntsList& indices;
  std::vector<Slot> slots = std::vector<Slot>(1024);
  std::size_t taken = 0;
};

template <class Table>
Size numberBy(Table table, IntsOut fibres, IntsOut firstEntries) {
  Size count = 0;
  for (Size e = 0; e < fibres.rows; e++) {
    std::int32_t& number = table.placeOf(e);
    if (!number) {
      if (count == firstEntries.rows) return count + 1;
      firstEntries[count] = e;
      number = ++count;
    }
    fibres[e] = number - 1;
  }
  return count;
}

}  // namespace

Size numberFibres(Context&, const IntsList& indices, IntsOut fibres, IntsOut firstEntries) {
  require(fibres.rows < Size{1} << 31, "entries must be countable in 32 bits");
  Size lengths[IntsList::kCapacity];
  double coordinates = 1;
  for (Size w = 0; w < indices.count; w++) {
    require(indices[w].rows == fibres.rows, "the index lists must have one length");
    std::int32_t highest = 0;
    for (Size e = 0; e < fibres.rows; e++) highest = std::max(highest, indices[w][e]);
    coordinates *= lengths[w] = Size{highest} + 1;
  }
  if (coordinates > 4.0 * fibres.rows + 1024) return numberBy(HashTable(indices), fibres, firstEntries);
  return numberBy(DirectTable(indices, lengths, coordinates), fibres, firstEntries);
}

}  // namespace multiway::kernels
