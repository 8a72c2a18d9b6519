// libFuzzer's entry points.
//
// usage: fuzzer --TARGET [-flag=value]... CORPUS_DIRECTORY | INPUT_FILE

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/token_mutation.h"

namespace {

firecrest::test::FuzzTarget chosen;

void WriteSeeds(const firecrest::test::FuzzTarget& target,
                const std::filesystem::path& corpus) {
  if (!std::filesystem::is_directory(corpus)) return;
  for (size_t i = 0; i < target.seeds.size(); ++i) {
    std::ofstream(corpus / absl::StrCat("seed-", i), std::ios::binary)
        << target.seeds[i];
  }
}

}  // namespace

// libFuzzer passes over flags that start with two dashes.
extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  for (const auto& target : firecrest::test::FuzzTargets()) {
    if (*count > 2 && (*arguments)[1] == "--" + target.name) {
      chosen = target;
      WriteSeeds(target, (*arguments)[*count - 1]);
      return 0;
    }
  }
  std::cerr
      << "usage: fuzzer --plan|--ddl|--statement|--page|--leaf CORPUS|FILE\n";
  std::exit(EXIT_FAILURE);
}

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t limit);

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size,
                                          size_t limit, unsigned seed) {
  firecrest::test::Random random(seed);
  if (!chosen.is_sql || random.Percent(30))
    return LLVMFuzzerMutate(data, size, limit);
  char* text = reinterpret_cast<char*>(data);
  return MutateTokens(random, {text, size}, random.Pick(chosen.seeds))
      .copy(text, limit);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen.run({reinterpret_cast<const char*>(data), size});
  return 0;
}
