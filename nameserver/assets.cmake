# The control centre's page, compiled into the name server.
include(common/chart_js.cmake)
target_link_libraries(nameserver_parts PRIVATE chart_js)
foreach(file page.html page.css elements.js history.js charts.js panels.js commands.js main.js)
  string(MAKE_C_IDENTIFIER centre_${file} symbol)
  edged_embed(nameserver_parts ${symbol} nameserver/centre/web/${file})
endforeach()
