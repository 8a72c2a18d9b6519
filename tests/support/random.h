#ifndef FIRECREST_TESTS_SUPPORT_RANDOM_H_
#define FIRECREST_TESTS_SUPPORT_RANDOM_H_

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <random>
#include <vector>

namespace firecrest::test {

class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  // From 0 to `limit` - 1.
  int Below(size_t limit) { return static_cast<int>(engine_() % limit); }
  int Between(int low, int high) { return low + Below(high - low + 1); }
  bool Percent(int chance) { return Below(100) < chance; }
  uint64_t Bits() { return engine_(); }

  template <typename T>
  T OneOf(std::initializer_list<T> choices) {
    return choices.begin()[Below(choices.size())];
  }

  template <typename T>
  const T& Pick(const std::vector<T>& choices) {
    return choices[Below(choices.size())];
  }

  // From one to `most` of the choices, in a random order.
  template <typename T>
  std::vector<T> Several(std::vector<T> choices, int most) {
    std::ranges::shuffle(choices, engine_);
    choices.resize(std::min<size_t>(choices.size(), Between(1, most)));
    return choices;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_RANDOM_H_
