# What `edgectl report` puts into its page.
include(common/chart_js.cmake)
target_link_libraries(edgectl_parts PRIVATE chart_js)
foreach(file page.html page.css runs.js figures.js charts.js page.js)
  string(MAKE_C_IDENTIFIER report_${file} symbol)
  edged_embed(edgectl_parts ${symbol} edgectl/report/${file})
endforeach()
