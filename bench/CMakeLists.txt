# Abseil's flags know their types by symbols that its libraries must share.
set(CMAKE_CXX_VISIBILITY_PRESET default)
set(CMAKE_VISIBILITY_INLINES_HIDDEN OFF)

add_library(firecrest_bench_support OBJECT dataset.cc engine.cc main.cc timing.cc)
target_link_libraries(firecrest_bench_support PUBLIC
  firecrest_test_support absl::flags absl::flags_parse ${CMAKE_DL_LIBS})
set_target_properties(firecrest_bench_support PROPERTIES UNITY_BUILD ON)

add_library(firecrest_bench_ratios OBJECT
  report.cc workloads.cc statements/compare.cc statements/sql_file.cc)
target_link_libraries(firecrest_bench_ratios PRIVATE firecrest_test_support absl::flags)

add_executable(first_query first_query.cc)
add_executable(ratio_bench ratio_bench.cc measure.cc)
add_dependencies(ratio_bench first_query)
target_compile_definitions(ratio_bench PRIVATE
  FIRECREST_FIRST_QUERY="$<TARGET_FILE:first_query>")

file(GLOB statements_sources CONFIGURE_DEPENDS statements/*.cc)
list(FILTER statements_sources EXCLUDE REGEX "/(compare|sql_file)\\.cc$")
add_executable(statements_bench ${statements_sources})
add_executable(surprises_bench surprises/generator.cc surprises/surprises_bench.cc)
foreach(program ratio_bench statements_bench surprises_bench)
  target_link_libraries(${program} PRIVATE firecrest_bench_ratios)
endforeach()
target_compile_definitions(statements_bench PRIVATE
  FIRECREST_BENCH_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(firecrest_bench_ratios PRIVATE
  FIRECREST_BENCH_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
set_target_properties(firecrest_bench_ratios ratio_bench statements_bench surprises_bench
  PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_executable(optimizer_bench optimizer_bench.cc)
add_executable(costs_bench costs_bench.cc)
foreach(program first_query ratio_bench statements_bench surprises_bench optimizer_bench
    costs_bench)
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
