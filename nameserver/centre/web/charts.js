// The three charts over time.
"use strict";

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

function timeLabel(seconds) {
  if (seconds === 0) {
    return "now";
  }
  return seconds % 60 === 0 ? `−${-seconds / 60} min` : `−${-seconds} s`;
}

// A series is {label, shade, value(rates), fill}.
function timeChart(id, series, axis, format) {
  const datasets = series.map(({ label, shade, fill = false }) => ({
    label,
    fill,
    borderColor: colour(shade),
    backgroundColor: colour(shade) + (fill === false ? "" : "d0"),
  }));
  const grid = { color: colour("line"), drawTicks: false, drawBorder: false };
  const chart = new Chart(byId(id), {
    type: "line",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      elements: { point: { radius: 0 }, line: { borderWidth: 1.5 } },
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { type: "linear", max: 0, grid, ticks: { callback: timeLabel, padding: 6, maxRotation: 0 } },
        y: { ...axis, grid, ticks: { padding: 6, ...axis.ticks } },
      },
      plugins: {
        legend: { align: "end", labels: { boxWidth: 9, boxHeight: 9, padding: 10 } },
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
    const span = [30, 60, 120, 180].find((seconds) => age <= seconds + 2) ?? HISTORY_SECONDS;
    chart.options.scales.x.min = -span;
    chart.options.scales.x.ticks.stepSize = { 30: 10, 60: 20, 120: 30 }[span] ?? 60;
    series.forEach(({ value }, index) => {
      datasets[index].data = samples.map(({ time, rates }) => ({ x: time - now, y: value(rates) ?? NaN }));
    });
    chart.update();
  };
}

function createCharts() {
  Chart.defaults.font = { ...Chart.defaults.font, family: getComputedStyle(document.body).fontFamily, size: 11 };
  Chart.defaults.color = colour("muted");
  const isPowerOfTen = (value) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9;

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
    { label: "client requests", shade: "muted", value: (rates) => rates.requests },
    { label: "origin fetches", shade: "origin", fill: "origin", value: (rates) => rates.fetches },
  ];
  const charts = [
    timeChart("shares", shares, {
      stacked: true,
      min: 0,
      max: 1,
      ticks: { stepSize: 0.25, callback: (share) => `${100 * share}%` },
    }, percent),
    timeChart("latency", latency, {
      type: "logarithmic",
      suggestedMin: 0.01,
      suggestedMax: 100,
      afterBuildTicks: (axis) => {
        axis.ticks = axis.ticks.filter(({ value }) => isPowerOfTen(value));
      },
      ticks: { callback: String },
    }, milliseconds),
    timeChart("load", load, { min: 0, suggestedMax: 1, ticks: { maxTicksLimit: 6 } }, rate),
  ];
  return (samples, now) => charts.forEach((draw) => draw(samples, now));
}
