cmake_minimum_required(VERSION 3.22)

# npm can read the version from nowhere else.
file(READ ${CMAKE_CURRENT_LIST_DIR}/package.json package)
string(JSON version GET "${package}" version)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS package.json)
project(firecrest
  VERSION ${version}
  DESCRIPTION "SQLite tables with bitmap index scans and Firebird's PLAN clause"
  LANGUAGES C CXX)

option(FIRECREST_BUILD_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(FIRECREST_WERROR "Treat warnings as errors" ${PROJECT_IS_TOP_LEVEL})
option(FIRECREST_LTO "Optimize across source files when linking" OFF)
set(FIRECREST_SANITIZE "" CACHE STRING "Sanitizers: address,undefined or thread")
set(FIRECREST_PIC_ABSEIL "" CACHE PATH
  "Position-independent archives of the installed Abseil, for a firecrest.so that can be copied")

include(GNUInstallDirs)
include(cmake/compiler.cmake)

find_package(absl REQUIRED)
if(absl_VERSION VERSION_GREATER 20220623)
  # Later releases deprecate functions whose replacements Debian 12's does not have yet.
  add_compile_options(-Wno-deprecated-declarations)
endif()
find_package(SQLite3 3.38 REQUIRED)
find_package(Threads REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_path(ZSTD_INCLUDE_DIR zstd.h REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)

set(firecrest_abseil
  absl::btree absl::cleanup absl::flat_hash_map absl::flat_hash_set
  absl::function_ref absl::hash absl::inlined_vector absl::node_hash_map absl::span
  absl::status absl::statusor absl::str_format absl::strings)
set(firecrest_libraries ${firecrest_abseil} ${ZSTD_LIBRARY} ${CMAKE_DL_LIBS}
  ${CMAKE_THREAD_LIBS_INIT})

# What every source file of the project is compiled with.
add_library(firecrest_base INTERFACE)
target_include_directories(firecrest_base INTERFACE ${PROJECT_SOURCE_DIR})
target_include_directories(firecrest_base SYSTEM INTERFACE
  ${XXHASH_INCLUDE_DIR} ${ZSTD_INCLUDE_DIR})
target_compile_definitions(firecrest_base INTERFACE
  XXH_INLINE_ALL FIRECREST_VERSION="${PROJECT_VERSION}")
target_link_libraries(firecrest_base INTERFACE ${firecrest_libraries})

# Each layer is compiled once. <layer>_objects holds it and the layers below.
set(firecrest_objects "")
foreach(layer bitmap btree planner sql ext)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cc)
  if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    # A report's ledger relies on a mapping to keep its file locked, as only Linux promises.
    list(FILTER sources EXCLUDE REGEX "/ext/(report/[a-z_]+|reporting)\\.cc$")
  endif()
  if(sources)
    add_library(firecrest_${layer} OBJECT ${sources})
    target_link_libraries(firecrest_${layer} PRIVATE firecrest_base)
    firecrest_compile_by_folder(firecrest_${layer})
    list(APPEND firecrest_objects $<TARGET_OBJECTS:firecrest_${layer}>)
  endif()
  set(${layer}_objects ${firecrest_objects})
endforeach()
if(TARGET firecrest_ext)
  target_include_directories(firecrest_ext SYSTEM PRIVATE ${SQLite3_INCLUDE_DIRS})
endif()

# libfirecrest.a, for programs that link SQLite themselves.
add_library(firecrest STATIC ${firecrest_objects})
add_library(firecrest::firecrest ALIAS firecrest)
set_target_properties(firecrest PROPERTIES LINKER_LANGUAGE CXX)
target_link_libraries(firecrest PUBLIC SQLite::SQLite3 PRIVATE ${firecrest_libraries}
  INTERFACE $<$<LINK_LANGUAGE:C>:stdc++> $<$<LINK_LANGUAGE:C>:m>)
# Its users see firecrest.h and none of the other headers.
configure_file(ext/firecrest.h include/firecrest.h COPYONLY)
target_include_directories(firecrest INTERFACE
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# firecrest.so reaches SQLite only through the table of routines that its host
# passes in; --no-undefined turns any direct call into a link error.
add_library(firecrest_extension SHARED ${firecrest_objects})
add_library(firecrest::extension ALIAS firecrest_extension)
set_target_properties(firecrest_extension PROPERTIES
  OUTPUT_NAME firecrest EXPORT_NAME extension PREFIX "" LINKER_LANGUAGE CXX
  LINK_DEPENDS ${PROJECT_SOURCE_DIR}/cmake/exports.map)
if(FIRECREST_PIC_ABSEIL)
  file(GLOB abseil_archives ${FIRECREST_PIC_ABSEIL}/libabsl_*.a)
  find_library(ZSTD_ARCHIVE libzstd.a REQUIRED)
  target_link_libraries(firecrest_extension PRIVATE
    -Wl,--start-group ${abseil_archives} -Wl,--end-group ${ZSTD_ARCHIVE} ${CMAKE_DL_LIBS}
    ${CMAKE_THREAD_LIBS_INIT} -Wl,--gc-sections)
else()
  target_link_libraries(firecrest_extension PRIVATE ${firecrest_libraries})
endif()
include(cmake/linking.cmake)

# The launcher works only on Linux. A sanitizer's runtime has to be the first library that a
# program loads, which the launcher's would prevent.
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT FIRECREST_SANITIZE)
  add_subdirectory(clients)
endif()

include(cmake/install.cmake)

if(FIRECREST_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench EXCLUDE_FROM_ALL)
endif()
