# Each test_NAME.c is one program. Other sources here are helpers that any test may call.
# A test whose name ends in _threads also runs under ThreadSanitizer.
pkg_check_modules(cunit REQUIRED IMPORTED_TARGET cunit)

file(GLOB tests CONFIGURE_DEPENDS test_*.c)
file(GLOB helpers CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM helpers ${tests})
add_library(unit STATIC ${helpers})
target_link_libraries(unit PUBLIC PkgConfig::cunit edged_parts nameserver_parts contentd_parts
                                  edgectl_parts)

add_custom_target(unit_tests)
add_custom_target(threaded_tests)
foreach(source ${tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE unit)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/unit)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300)
  add_dependencies(unit_tests ${name})
  if(name MATCHES "_threads$")
    add_dependencies(threaded_tests ${name})
  endif()
endforeach()
