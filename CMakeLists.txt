cmake_minimum_required(VERSION 3.22)
project(firecrest VERSION 0.1.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(absl REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
     bitmap/*.cc btree/*.cc planner/*.cc sql/*.cc)
add_library(firecrest_core OBJECT ${core_sources})
target_include_directories(firecrest_core PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(firecrest_core PUBLIC absl::statusor absl::strings
                      absl::flat_hash_map)
