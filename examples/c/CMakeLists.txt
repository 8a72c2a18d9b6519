cmake_minimum_required(VERSION 3.22)
project(firecrest_example LANGUAGES C)

find_package(firecrest 0.1 REQUIRED)

add_executable(example main.c)
target_link_libraries(example PRIVATE firecrest::firecrest)
