add_library(firecrest_fuzz_targets STATIC
  sandbox.cc leaf_target.cc page_target.cc text_targets.cc token_mutation.cc ${sql_objects})
target_link_libraries(firecrest_fuzz_targets PUBLIC firecrest_sample)
set_target_properties(firecrest_fuzz_targets PROPERTIES UNITY_BUILD ON)

add_executable(fuzz_test seeded_test.cc)
target_link_libraries(fuzz_test PRIVATE firecrest_fuzz_targets GTest::gtest_main)
add_test(NAME fuzz COMMAND fuzz_test --gtest_brief=1)

# scripts/fuzz builds and runs this one, with Clang.
add_executable(fuzzer EXCLUDE_FROM_ALL libfuzzer_entry.cc)
target_link_libraries(fuzzer PRIVATE firecrest_fuzz_targets)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
