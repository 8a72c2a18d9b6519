#include "bench/main.h"

#include <exception>
#include <iostream>

#include "absl/flags/parse.h"

int main(int argc, char** argv) try {
  absl::ParseCommandLine(argc, argv);
  firecrest::bench::RunBenchmark();
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
