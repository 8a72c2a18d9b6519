# How each system's linker makes the loadable extension. It exports only firecrest.h, and stays
# loaded between connections, which hand their pages on through it.

if(APPLE)
  # Apple's loader never unloads a library that has thread-local variables, as this one has.
  target_link_options(firecrest_extension PRIVATE
    LINKER:-exported_symbols_list,${PROJECT_SOURCE_DIR}/cmake/exports.txt)
elseif(WIN32)
  # Users have none of MinGW's libraries. ext/init.cc keeps this one loaded.
  target_link_options(firecrest_extension PRIVATE -static LINKER:--export-all-symbols
    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
else()
  target_link_options(firecrest_extension PRIVATE LINKER:--as-needed LINKER:-z,nodelete
    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
  if(NOT FIRECREST_SANITIZE)
    target_link_options(firecrest_extension PRIVATE LINKER:--no-undefined)
  endif()
endif()
