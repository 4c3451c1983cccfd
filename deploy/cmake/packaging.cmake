# What `cmake --install` and `cpack` deliver: programs, man pages, systemd units, samples and docs.
include(GNUInstallDirs)

set(packaged ${PROJECT_BINARY_DIR}/packaged)
file(MAKE_DIRECTORY ${packaged})
set(summary_edged "cooperative HTTP cache for the network's edge")
set(summary_nameserver "name server, ledger and control centre of an Edged cluster")
set(summary_contentd "origin server for an Edged cluster")
set(summary_edgectl "run, simulate, inspect and deploy Edged clusters")
set(programs edged nameserver contentd edgectl)
install(TARGETS ${programs})

# A man page is made from --help, so it cannot go stale. A subcommand follows the program's name.
function(edged_man_page program)
  string(JOIN - name ${program} ${ARGN})
  set(page ${packaged}/${name}.1.gz)
  add_custom_command(OUTPUT ${page}
    COMMAND ${PROJECT_SOURCE_DIR}/deploy/cmake/man-page ${page} "${summary_${program}}"
            $<TARGET_FILE:${program}> ${ARGN}
    DEPENDS ${program} ${PROJECT_SOURCE_DIR}/deploy/cmake/man-page
    VERBATIM)
  set(man_pages ${man_pages} ${page} PARENT_SCOPE)
endfunction()

find_program(HELP2MAN help2man)
if(HELP2MAN AND NOT EDGED_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  foreach(program ${programs})
    edged_man_page(${program})
  endforeach()
  file(GLOB commands CONFIGURE_DEPENDS edgectl/commands/*.c)
  foreach(source ${commands})
    get_filename_component(command ${source} NAME_WE)
    edged_man_page(edgectl ${command})
  endforeach()
  add_custom_target(man_pages ALL DEPENDS ${man_pages})
  install(FILES ${man_pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
elseif(NOT HELP2MAN)
  message(STATUS "No man pages will be built: help2man is missing")
endif()

function(edged_unit unit program capabilities own_lines)
  set(description "${program}: ${summary_${program}}")
  configure_file(deploy/systemd/daemon.service.in ${packaged}/${unit}.service @ONLY)
  install(FILES ${packaged}/${unit}.service DESTINATION lib/systemd/system)
  install(FILES deploy/systemd/${program}.env DESTINATION ${CMAKE_INSTALL_DATADIR}/edged)
endfunction()

edged_unit(edged edged CAP_NET_BIND_SERVICE "LogsDirectory=edged")
edged_unit(edged-nameserver nameserver ""
  "StateDirectory=edged-nameserver\nEnvironment=NAMESERVER_LEDGER=%S/edged-nameserver/ledger.db")
edged_unit(edged-contentd contentd ""
  "StateDirectory=edged-contentd\nEnvironment=CONTENTD_STATE=%S/edged-contentd/versions")

install(FILES deploy/mosquitto.conf deploy/prometheus.yml gns3/edged.gns3a
        DESTINATION ${CMAKE_INSTALL_DATADIR}/edged)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
# The image's build has no manual.
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(FILES gns3/README.md gns3/topology.svg DESTINATION ${CMAKE_INSTALL_DOCDIR}/gns3 OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Edged contributors <maintainer@edged.invalid>" CACHE STRING
    "Maintainer of the Debian package")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_DESCRIPTION
    "Each edge keeps what its clients ask for, prefetches by rules that it mines as
it runs, and asks its nearest peer before the origin. This package has the edge
daemon, the name server, an origin server and the edgectl tool.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION web)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# `edgectl run` starts a broker of its own.
set(CPACK_DEBIAN_PACKAGE_DEPENDS mosquitto)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(script postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/deploy/deb/${script})
endforeach()
include(CPack)
