# Abseil's flags know their types by symbols that its libraries must share.
set(CMAKE_CXX_VISIBILITY_PRESET default)
set(CMAKE_VISIBILITY_INLINES_HIDDEN OFF)

add_library(firecrest_bench_support OBJECT dataset.cc engine.cc main.cc timing.cc)
target_link_libraries(firecrest_bench_support PUBLIC
  firecrest_test_support absl::flags absl::flags_parse)
set_target_properties(firecrest_bench_support PROPERTIES UNITY_BUILD ON)

add_library(firecrest_bench_ratios OBJECT report.cc workloads.cc)
target_link_libraries(firecrest_bench_ratios PRIVATE firecrest_test_support absl::flags)

add_executable(ratio_bench ratio_bench.cc measure.cc)
target_link_libraries(ratio_bench PRIVATE firecrest_bench_ratios)

file(GLOB statements_sources CONFIGURE_DEPENDS statements/*.cc)
add_executable(statements_bench ${statements_sources})
target_link_libraries(statements_bench PRIVATE firecrest_bench_ratios ${CMAKE_DL_LIBS})
target_compile_definitions(statements_bench PRIVATE
  FIRECREST_BENCH_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
set_target_properties(firecrest_bench_ratios ratio_bench statements_bench PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_executable(optimizer_bench optimizer_bench.cc)
add_executable(costs_bench costs_bench.cc)
foreach(program ratio_bench statements_bench optimizer_bench costs_bench)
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
