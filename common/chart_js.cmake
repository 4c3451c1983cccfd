# The library chart_js: the system's Chart.js as text, for pages that load nothing from outside.
include_guard(GLOBAL)

find_file(EDGED_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js
          DOC "Chart.js 3 as one minified file")
if(NOT EDGED_CHART_JS)
  message(FATAL_ERROR "Chart.js is missing: install libjs-chart.js, or set EDGED_CHART_JS")
endif()
add_library(chart_js STATIC)
edged_embed(chart_js chart_js ${EDGED_CHART_JS})
