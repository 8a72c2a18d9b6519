# Compiler settings. They reach this project's directories only, so a project
# that fetches Firecrest keeps its own.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT FIRECREST_SANITIZE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  find_program(CCACHE ccache)
  if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
  endif()
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  add_compile_options(-O3 -DNDEBUG)
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${FIRECREST_WERROR}>:-Werror>)
# Designated initializers leave fields to their defaults on purpose.
add_compile_options(-Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 reports overlapping copies in ordinary std::string concatenation.
  # It also takes the unused half of absl::InlinedVector's union for a read.
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()

if(MINGW)
  # GCC spills AVX registers with moves that need 32-byte alignment, and Windows aligns the stack
  # to 16.
  add_compile_options(-Wa,-muse-unaligned-vector-move -Wa,-mbig-obj)
  add_compile_definitions(_POSIX_THREAD_SAFE_FUNCTIONS)  # For localtime_r.
endif()

if(FIRECREST_SANITIZE)
  add_compile_options(-Og -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS
    -fsanitize=${FIRECREST_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${FIRECREST_SANITIZE})
endif()

if(FIRECREST_LTO)
  # Fat objects keep libfirecrest.a usable by any linker.
  add_compile_options(-flto=auto -ffat-lto-objects)
  add_link_options(-flto=auto)
endif()

# Compiles the files of each of these folders as one unit. That is about five
# times quicker, since most of the time goes into the same library headers, and
# lets the hot paths inline. Names in anonymous namespaces must be unique within
# such a folder.
set(firecrest_units btree planner planner/rewrite planner/exec planner/optimizer sql/statement
  sql/lowering sql/bind sql/writes ext/host ext/state ext/engine ext/legacy
  ext/statements ext/explain ext/writes ext/adoption ext/advice ext/report ext/table
  ext/functions)

function(firecrest_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    foreach(folder IN LISTS firecrest_units)
      string(FIND ${source} ${PROJECT_SOURCE_DIR}/${folder}/ at)
      if(at EQUAL 0)
        string(MAKE_C_IDENTIFIER ${folder} group)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
      endif()
    endforeach()
  endforeach()
endfunction()
