cmake_minimum_required(VERSION 3.22)
project(fetches_firecrest LANGUAGES C CXX)

include(FetchContent)
FetchContent_Declare(firecrest GIT_REPOSITORY ${FIRECREST_URL} GIT_TAG main)
FetchContent_MakeAvailable(firecrest)

if(TARGET ext_test)
  message(FATAL_ERROR "Firecrest's tests should not be part of this build")
endif()

add_executable(example ${firecrest_SOURCE_DIR}/examples/c/main.c)
target_link_libraries(example PRIVATE firecrest::firecrest)
