// The three charts over time.
"use strict";

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

function timeLabel(seconds) {
  if (seconds === 0) {
    return "now";
  }
  return seconds % 60 === 0 ? `−${- seconds / 60} min` : `−${- seconds} s`;
}

function placeTimeTicks(axis) {
  const step = [5, 10, 20, 30].find((seconds) => -axis.min < 4 * seconds) ?? 60;
  axis.ticks = [];
  for (let value = 0; value >= axis.min; value -= step) {
    axis.ticks.unshift({value});
  }
}

// A series is {label, shade, value(rates), fill}.
function timeChart(id, series, axis, format) {
  const datasets = series.map(({label, shade, fill = false}) => ({
                                label,
                                fill,
                                borderColor: colour(shade),
                                backgroundColor: colour(shade) + (fill === false ? "" : "d0"),
                              }));
  const grid = {color: colour("line"), drawTicks: false, drawBorder: false};
  const chart = new Chart(byId(id), {
    type: "line",
    data: {datasets},
    options: {
      animation: false,
      maintainAspectRatio: false,
      elements: {point: {radius: 0}, line: {borderWidth: 1.5}},
      interaction: {mode: "index", intersect: false},
      scales: {
        x: {
          type: "linear",
          max: 0,
          grid,
          afterBuildTicks: placeTimeTicks,
          ticks: {callback: timeLabel, padding: 6, maxRotation: 0},
        },
        y: {...axis, grid, ticks: {padding: 6, ...axis.ticks}},
      },
      plugins: {
        legend: {align: "end", labels: {boxWidth: 9, boxHeight: 9, padding: 10}},
        tooltip: {
          callbacks: {
            title: ([point]) => timeLabel(Math.round(point.parsed.x)),
            label: (point) => `${point.dataset.label}: ${format(point.parsed.y)}`,
          },
        },
      },
    },
  });
  return (samples, now) => {
    const age = now - (samples[0]?.time ?? now);
    chart.options.scales.x.min = -Math.max(age, 10);
    series.forEach(({value}, index) => {
      datasets[index].data =
          samples.map(({time, rates}) => ({x: time - now, y: value(rates) ?? NaN}));
    });
    chart.update();
  };
}

function createCharts() {
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  Chart.defaults.font.size = 11;
  Chart.defaults.color = colour("muted");
  const isPowerOfTen = (value) => value.toExponential(1).startsWith("1.0");

  const shares = SOURCES.map((source, index) => ({
                               label: source,
                               shade: source,
                               fill: index === 0 ? "origin" : "-1",
                               value: (rates) => rates[source] / rates.requests,
                             }));
  const latency = SOURCES.map((source) => ({
                                label: source,
                                shade: source,
                                value: (rates) => Math.max(meanLatency(rates, [source]), 0.001),
                              }));
  const load = [
    {label: "client requests", shade: "muted", value: (rates) => rates.requests},
    {label: "origin fetches", shade: "origin", fill: "origin", value: (rates) => rates.fetches},
  ];
  const charts = [
    timeChart(
        "shares", shares, {
          stacked: true,
          min: 0,
          max: 1,
          ticks: {stepSize: 0.25, callback: (share) => `${100 * share}%`},
        },
        percent),
    timeChart(
        "latency", latency, {
          type: "logarithmic",
          suggestedMin: 0.01,
          suggestedMax: 100,
          afterBuildTicks: (axis) => {
            axis.ticks = axis.ticks.filter(({value}) => isPowerOfTen(value));
          },
          ticks: {callback: String},
        },
        milliseconds),
    timeChart("load", load, {min: 0, suggestedMax: 1, ticks: {maxTicksLimit: 6}}, rate),
  ];
  return (samples, now) => charts.forEach((draw) => draw(samples, now));
}
