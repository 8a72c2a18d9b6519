include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(SQLite3 3.38)

include(${CMAKE_CURRENT_LIST_DIR}/firecrest-targets.cmake)
