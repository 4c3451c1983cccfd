# Each fuzz_NAME.c is a libFuzzer target. tests/fuzz/run builds and runs them.
option(EDGED_FUZZ "Build the fuzz targets (needs Clang)" OFF)

# Only the parsers, so that a build from nothing is quick. Without EDGED_FUZZ nothing is built, but
# the linter still learns how the files compile.
file(GLOB fuzzed_sources CONFIGURE_DEPENDS edged/cluster/message*.c edged/http/cache_control.c
     edged/http/freshness.c edged/http/vary.c edged/space/copy.c)
file(GLOB fuzz_targets CONFIGURE_DEPENDS tests/fuzz/fuzz_*.c)
if(NOT EDGED_FUZZ)
  add_library(fuzz_sources OBJECT EXCLUDE_FROM_ALL ${fuzz_targets})
  return()
endif()

add_library(fuzzed STATIC ${fuzzed_sources})
target_link_libraries(fuzzed PUBLIC datasets)
foreach(library base datasets fuzzed)
  target_compile_options(${library} PRIVATE -fsanitize=fuzzer-no-link)
endforeach()

add_custom_target(fuzzers)
foreach(source ${fuzz_targets})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE fuzzed -fsanitize=fuzzer)
  add_dependencies(fuzzers ${name})
endforeach()
