find_package(GTest REQUIRED)

# Tests spend their time in the compiler, not in their own code.
add_compile_options(-Og)
list(APPEND firecrest_units
  tests/bitmap tests/btree tests/differential tests/faults tests/planner tests/sql
  tests/sql_front tests/support)

# Makes <folder>_test from every source file under tests/<folder>.
function(firecrest_add_test folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "UNDER" "OBJECTS;LIBRARIES;LABELS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_test ${sources} ${arg_OBJECTS})
  firecrest_compile_by_folder(${folder}_test)
  target_link_libraries(${folder}_test PRIVATE
    firecrest_base ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${folder}_test PRIVATE
    FIRECREST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  if(arg_UNDER)
    add_test(NAME ${folder} COMMAND ${arg_UNDER} $<TARGET_FILE:${folder}_test> --gtest_brief=1)
  else()
    add_test(NAME ${folder} COMMAND ${folder}_test --gtest_brief=1)
  endif()
  set_tests_properties(${folder} PROPERTIES LABELS "${arg_LABELS}")
endfunction()

add_test(NAME layers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/layers.sh)

# A layer's tests link only that layer and those below it, and no SQLite.
firecrest_add_test(bitmap OBJECTS ${bitmap_objects})
firecrest_add_test(btree OBJECTS ${btree_objects})
firecrest_add_test(planner OBJECTS ${planner_objects} btree/fakes.cc)
firecrest_add_test(sql_front OBJECTS ${sql_objects})

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc)
add_library(firecrest_test_support STATIC ${support_sources})
firecrest_compile_by_folder(firecrest_test_support)
target_link_libraries(firecrest_test_support PUBLIC firecrest_base SQLite::SQLite3)
target_compile_definitions(firecrest_test_support PUBLIC
  FIRECREST_EXTENSION="$<TARGET_FILE:firecrest_extension>")

# These go through firecrest.so, and are run again on each SQLite host.
foreach(folder ext sql differential threads)
  firecrest_add_test(${folder} LABELS host
    LIBRARIES firecrest_test_support firecrest_extension)
endforeach()

# The SQL scripts take longer than all other tests together, so they run in two halves.
add_test(NAME sql_second_half COMMAND sql_test --gtest_brief=1)
set_tests_properties(sql PROPERTIES ENVIRONMENT "GTEST_TOTAL_SHARDS=2;GTEST_SHARD_INDEX=0")
set_tests_properties(sql_second_half PROPERTIES LABELS host
  ENVIRONMENT "GTEST_TOTAL_SHARDS=2;GTEST_SHARD_INDEX=1")

# qemu-user aborts when the child of a fork starts a thread.
if(CMAKE_CROSSCOMPILING)
  set_tests_properties(threads PROPERTIES ENVIRONMENT GTEST_FILTER=-*Fork*)
endif()

# The longest start first.
set_tests_properties(ext sql sql_second_half differential PROPERTIES COST 100)

# The stock shell cannot load a sanitized library, or one for another machine.
if(NOT FIRECREST_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  firecrest_add_test(launcher LABELS host UNDER firecrest_launcher
    LIBRARIES firecrest_test_support)
  add_test(NAME launcher_command
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/launcher/test.sh $<TARGET_FILE:firecrest_launcher>)
  add_test(NAME shell
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/shell/test.sh $<TARGET_FILE:firecrest_extension>)
endif()

# A sample table, whose pages the tests damage.
add_library(firecrest_sample STATIC fixtures/sample.cc ${btree_objects})
target_link_libraries(firecrest_sample PUBLIC firecrest_test_support firecrest_extension)
target_compile_definitions(firecrest_sample PRIVATE
  FIRECREST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
firecrest_add_test(faults LABELS host LIBRARIES firecrest_sample)
add_subdirectory(fuzz)
