find_package(GTest REQUIRED)

# Tests spend their time in the compiler, not in their own code.
add_compile_options(-Og)

# Makes <folder>_test from every source file under tests/<folder>.
function(firecrest_add_test folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "OBJECTS;LIBRARIES")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_test ${sources} ${arg_OBJECTS})
  target_link_libraries(${folder}_test PRIVATE
    firecrest_base ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${folder}_test PRIVATE
    FIRECREST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_test(NAME ${folder} COMMAND ${folder}_test --gtest_brief=1)
endfunction()

# A layer's tests link only that layer and those below it, and no SQLite.
firecrest_add_test(bitmap OBJECTS ${bitmap_objects})
firecrest_add_test(btree OBJECTS ${btree_objects})
firecrest_add_test(planner OBJECTS ${planner_objects})
firecrest_add_test(sql_front OBJECTS ${sql_objects})

firecrest_add_test(ext LIBRARIES firecrest_extension SQLite::SQLite3)
