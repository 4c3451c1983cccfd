cmake_minimum_required(VERSION 3.22)
project(edged VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Cooperative HTTP cache for the network's edge")

option(EDGED_TESTS "Build the unit tests (needs CUnit)" OFF)
option(EDGED_WERROR "Treat compiler warnings as errors" OFF)
set(EDGED_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG -D_FORTIFY_SOURCE=2 -fstack-protector-strong")
set(CMAKE_C_FLAGS_SANITIZED "-Og -g1")
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_compile_definitions(_GNU_SOURCE EDGED_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wvla -Wundef
                    -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings)
add_link_options(LINKER:--as-needed)
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/generated)
if(EDGED_WERROR)
  add_compile_options(-Werror)
endif()
if(EDGED_SANITIZE)
  add_compile_options(-fsanitize=${EDGED_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${EDGED_SANITIZE})
endif()

# Link-time optimisation would compile the libraries anew for every test program.
if(NOT EDGED_TESTS AND CMAKE_C_COMPILER_ID STREQUAL GNU)
  set(CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE ON)
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
foreach(package gnutls jansson libarchive libcrypto libcurl libmicrohttpd libxxhash sqlite3 zlib)
  pkg_check_modules(${package} REQUIRED IMPORTED_TARGET ${package})
endforeach()
find_library(PAHO_LIBRARY paho-mqtt3as REQUIRED)

include(deploy/cmake/targets.cmake)

edged_library(base GLOB common/*.c
  LINK PkgConfig::jansson PkgConfig::libcrypto PkgConfig::libxxhash Threads::Threads m)
edged_library(net GLOB common/net/*.c
  LINK base PkgConfig::gnutls PkgConfig::libcurl PkgConfig::libmicrohttpd ${PAHO_LIBRARY})
# Takes common/net/epoll_batch.c out of the archive, whether or not the program itself calls it.
target_link_options(net INTERFACE LINKER:--undefined=epoll_batch_anchor)
edged_library(rules GLOB rules/*.c LINK base)
edged_library(datasets GLOB datasets/*.c datasets/*/*.c LINK base PkgConfig::libarchive
  PkgConfig::zlib)
# The core links no network library: the daemon and the simulator share it.
edged_library(core
  GLOB edged/node*.c edged/cache/*.c edged/cache/*/*.c edged/cluster/*.c edged/prefetch/*.c
  LINK base rules)

edged_program(edged
  GLOB edged/daemon/*.c edged/http/*.c edged/store/*.c edged/space/*.c edged/admin/*.c
  LINK core net)
edged_program(nameserver GLOB nameserver/*.c nameserver/*/*.c LINK net PkgConfig::sqlite3)
edged_program(contentd GLOB contentd/*.c LINK net)
edged_program(edgectl GLOB edgectl/*.c edgectl/*/*.c gns3/*.c LINK core datasets net)
edged_list_commands(edgectl/commands)

include(nameserver/assets.cmake)
include(edgectl/assets.cmake)
include(deploy/cmake/packaging.cmake)
# The image is built without tests/.
include(tests/bench/targets.cmake OPTIONAL)
include(tests/fuzz/targets.cmake OPTIONAL)
if(EDGED_TESTS)
  enable_testing()
  add_subdirectory(tests/unit)
endif()
