# Builds the libraries that Firecrest and its tests need, for a toolchain that Debian has none for.
# scripts/toolchains.sh gives the folders of their sources.

cmake_minimum_required(VERSION 3.22)
project(firecrest_dependencies LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(ABSL_ENABLE_INSTALL ON CACHE BOOL "")
set(ABSL_PROPAGATE_CXX_STD ON CACHE BOOL "")

function(replace_in file old new)
  file(READ ${file} text)
  string(REGEX REPLACE ${old} "${new}" text "${text}")
  file(WRITE ${file} "${text}")
endfunction()

# Zig is not Apple's toolchain, so it gets a copy of Abseil that asks less of it.
if(APPLE)
  file(COPY ${ABSEIL}/ DESTINATION abseil-source)
  set(ABSEIL ${PROJECT_BINARY_DIR}/abseil-source)
  # It has no CoreFoundation, which Abseil asks for the local time zone. Firecrest never needs that.
  replace_in(${ABSEIL}/absl/time/internal/cctz/src/time_zone_lookup.cc "defined.__APPLE__." 0)
  # Debian adds options for GNU's linker, and Abseil has its own for this system and processor.
  replace_in(${ABSEIL}/absl/copts/AbseilConfigureCopts.cmake ".-Wl,--push-state.*--pop-state." "")
  set(APPLE OFF)
  set(CMAKE_SYSTEM_PROCESSOR generic)
endif()
add_subdirectory(${ABSEIL} abseil)
add_subdirectory(/usr/src/googletest googletest)

# A C library serves any C++ runtime, so only another system needs these.
if(CMAKE_CROSSCOMPILING)
  file(GLOB zstd_sources ${ZSTD}/lib/common/*.c ${ZSTD}/lib/*compress/*.c)
  add_library(zstd STATIC ${zstd_sources})
  target_compile_definitions(zstd PRIVATE ZSTD_DISABLE_ASM)

  add_library(sqlite3 STATIC ${SQLITE}/sqlite3.c)
  target_compile_options(sqlite3 PRIVATE -O1)
  foreach(feature COLUMN_METADATA DBSTAT_VTAB MATH_FUNCTIONS RTREE STMTVTAB UPDATE_DELETE_LIMIT)
    target_compile_definitions(sqlite3 PRIVATE SQLITE_ENABLE_${feature})
  endforeach()

  install(TARGETS zstd sqlite3)
  install(FILES ${ZSTD}/lib/zstd.h ${ZSTD}/lib/zstd_errors.h ${SQLITE}/sqlite3.h
    ${SQLITE}/sqlite3ext.h /usr/include/xxhash.h TYPE INCLUDE)
endif()
