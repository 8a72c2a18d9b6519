# Abseil's flags know their types by symbols that its libraries must share.
set(CMAKE_CXX_VISIBILITY_PRESET default)
set(CMAKE_VISIBILITY_INLINES_HIDDEN OFF)

add_library(firecrest_bench_support OBJECT dataset.cc main.cc timing.cc)
target_link_libraries(firecrest_bench_support PUBLIC
  firecrest_test_support absl::flags absl::flags_parse)
set_target_properties(firecrest_bench_support PROPERTIES UNITY_BUILD ON)

add_executable(ratio_bench ratio_bench.cc measure.cc workloads.cc)
set_target_properties(ratio_bench PROPERTIES UNITY_BUILD ON)
add_executable(optimizer_bench optimizer_bench.cc)
add_executable(costs_bench costs_bench.cc)
foreach(program ratio_bench optimizer_bench costs_bench)
  target_link_libraries(${program} PRIVATE firecrest_bench_support)
  add_dependencies(${program} firecrest_extension)
endforeach()

find_package(benchmark QUIET)
find_library(ROARING_LIBRARY roaring)
if(benchmark_FOUND AND ROARING_LIBRARY)
  add_executable(bitmap_bench bitmap_bench.cc ${bitmap_objects})
  target_link_libraries(bitmap_bench PRIVATE
    firecrest_base benchmark::benchmark_main ${ROARING_LIBRARY})
endif()
