# How each system's linker makes the loadable extension. It exports only firecrest.h, and stays
# loaded between connections, which hand their pages on through it.
#
# macOS needs no options. Our other symbols are hidden, each library's names are its own there, and
# the loader never unloads one that has thread-local variables, as this one has.

if(WIN32)
  # Users have none of MinGW's libraries. ext/init.cc keeps this one loaded.
  target_link_options(firecrest_extension PRIVATE -static LINKER:--export-all-symbols
    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
elseif(NOT APPLE)
  target_link_options(firecrest_extension PRIVATE LINKER:--as-needed LINKER:-z,nodelete
    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
  if(NOT FIRECREST_SANITIZE)
    target_link_options(firecrest_extension PRIVATE LINKER:--no-undefined)
  endif()
endif()
