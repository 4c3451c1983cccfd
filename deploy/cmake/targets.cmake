# Helpers for the top-level CMakeLists.txt. Sources are found by pattern, so a new file needs no
# build rule.

# A static library of every file that the patterns match, except a main.c.
function(edged_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "GLOB;LINK")
  file(GLOB sources CONFIGURE_DEPENDS ${arg_GLOB})
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${arg_LINK})
endfunction()

# A program: NAME/main.c, and the library NAME_parts with the rest, which unit tests link too.
function(edged_program name)
  edged_library(${name}_parts ${ARGN})
  add_executable(${name} ${name}/main.c)
  target_link_libraries(${name} PRIVATE ${name}_parts)
endfunction()

# Writes command_list.inc: one COMMAND(name) line for each source file in the folder.
function(edged_list_commands folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  set(lines "")
  foreach(source ${sources})
    get_filename_component(name ${source} NAME_WE)
    string(APPEND lines "COMMAND(${name})\n")
  endforeach()
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/command_list.inc CONTENT "${lines}")
endfunction()

# Compiles a file into a library as `const char SYMBOL[]`, with a terminating zero.
function(edged_embed target symbol file)
  get_filename_component(file ${file} ABSOLUTE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} hex HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${hex}")
  set(source ${PROJECT_BINARY_DIR}/generated/${symbol}.c)
  file(CONFIGURE OUTPUT ${source} CONTENT "const char ${symbol}[] = {${bytes}0};\n" @ONLY)
  target_sources(${target} PRIVATE ${source})
endfunction()
