/* Chart.js 3, to stand in a <script> element. Link the library that chart_js.cmake defines. */
#pragma once

extern const char chart_js[];
