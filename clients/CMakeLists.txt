# The launcher, and the library that it puts into a program. Both carry their own C++ runtime, so
# that they force none on a program that brings another.

file(GLOB preload_sources CONFIGURE_DEPENDS preload/*.cc)
add_library(firecrest_preload MODULE ${preload_sources})
set_target_properties(firecrest_preload PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/preload/exports.map)
target_link_options(firecrest_preload PRIVATE
  LINKER:--no-undefined LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/preload/exports.map)
target_link_libraries(firecrest_preload PRIVATE ${CMAKE_DL_LIBS})

file(GLOB launcher_sources CONFIGURE_DEPENDS launcher/*.cc)
add_executable(firecrest_launcher ${launcher_sources})
set_target_properties(firecrest_launcher PROPERTIES
  OUTPUT_NAME firecrest RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(firecrest_launcher PRIVATE
  FIRECREST_VERSION="${PROJECT_VERSION}" FIRECREST_BIN_TO_LIB="${bin_to_lib}")
target_link_libraries(firecrest_launcher PRIVATE ${CMAKE_DL_LIBS})
add_dependencies(firecrest_launcher firecrest_preload firecrest_extension)

foreach(target firecrest_preload firecrest_launcher)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_include_directories(${target} SYSTEM PRIVATE ${SQLite3_INCLUDE_DIRS})
  target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc LINKER:--gc-sections)
endforeach()

configure_file(launcher/firecrest.1.in firecrest.1 @ONLY)
install(TARGETS firecrest_launcher firecrest_preload LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/firecrest.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

# The compiled files of the Python package; see pyproject.toml.
if(SKBUILD)
  install(TARGETS firecrest_extension firecrest_preload firecrest_launcher
    LIBRARY DESTINATION firecrest COMPONENT wheel
    RUNTIME DESTINATION firecrest/bin COMPONENT wheel)
endif()
