// Draws a panel from figures.js with Chart.js, on the page or as an image for print.
"use strict";

const INK = "#1c2229";
// Colours that stay apart for colour-blind readers. Markers and dashes differ too, for grey print.
const COLOURS =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#4b3f99", "#333"];
const MARKERS = ["circle", "triangle", "rect", "crossRot", "rectRot", "star", "cross"];
const DASHES = [[], [7, 3], [2, 2], [9, 3, 2, 3]];
const NAMED_STYLES = {
  bound: {colour: "#8a939c", dash: [4, 4]},
  local: {colour: "#0072b2", text: "#fff"},
  peer: {colour: "#8fcbee", text: INK},
  origin: {colour: "#e9b44c", text: INK},
  plain: {colour: "#5d7a94"},
};
const MARKER_RADIUS = 4.5;
const BAR_PITCH = 26;

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.font.size = 12;
Chart.defaults.color = INK;
Chart.defaults.locale = "en-US";
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.plugins.legend.display = false;

function lookOf(style, marked) {
  if (style in NAMED_STYLES) return NAMED_STYLES[style];
  const round = Math.floor(style / COLOURS.length);
  return {
    colour: COLOURS[style % COLOURS.length],
    marker: marked ? MARKERS[style % MARKERS.length] : undefined,
    dash: DASHES[(marked ? round : style + round) % DASHES.length],
  };
}

function panelHeight(panel) {
  if (panel.kind === "bars") return 34 + BAR_PITCH * panel.labels.length;
  return panel.ticks ? 270 : 220;
}

const gridLines = (shown) => ({
  drawOnChartArea: shown,
  color: "#e8ebee",
  borderColor: INK,
  tickColor: INK,
  tickLength: 4,
});

// Lines ------------------------------------------------------------------------------------------

// From the least to the greatest value over the seeds.
const whiskers = {
  id: "whiskers",
  beforeDatasetDraw({ctx, scales, data}, {index}) {
    ctx.save();
    ctx.strokeStyle = data.datasets[index].borderColor;
    ctx.beginPath();
    for (const point of data.datasets[index].data.filter(({low, high}) => low < high)) {
      const x = scales.x.getPixelForValue(point.x);
      const [low, high] = [point.low, point.high].map((y) => scales.y.getPixelForValue(y));
      ctx.rect(x, high, 0, low - high);
      ctx.rect(x - 3, low, 6, 0);
      ctx.rect(x - 3, high, 6, 0);
    }
    ctx.stroke();
    ctx.restore();
  },
};

const TIME_SCALE = {
  type: "linear",
  min: 0,
  ticks: {padding: 4, maxRotation: 0}
};

// Has a tick at each value that was run, and is logarithmic where those span a wide range.
function sweepScale(ticks) {
  const [first, last] = [ticks[0].value, ticks.at(-1).value];
  const logarithmic = first > 0 && last / first >= 16;
  const margin = logarithmic ? (last / first) ** 0.05 : (last - first) * 0.05;
  return {
    type: logarithmic ? "logarithmic" : "linear",
    min: logarithmic ? first / margin : first - margin,
    max: logarithmic ? last * margin : last + margin,
    afterBuildTicks: (scale) => (scale.ticks = ticks.map(({value}) => ({value}))),
    ticks: {
      padding: 4,
      major: {enabled: false},
      callback: (value) => ticks.find((tick) => tick.value === value)?.label,
    },
  };
}

function lineDataset({label, style, points}, marked) {
  const {colour, marker, dash} = lookOf(style, marked);
  return {
    label,
    data: points,
    borderColor: colour,
    backgroundColor: colour,
    pointBackgroundColor:
        "transparent",  // so that a series does not hide one that it coincides with
    borderDash: dash,
    borderWidth: 1.5,
    borderJoinStyle: "round",
    pointStyle: marker,
    pointRadius: marker || points.length === 1 ? MARKER_RADIUS : 0,
    pointBorderWidth: 1.5,
    clip: 6,
  };
}

function lineConfiguration(panel, figure) {
  const values = (figure.sharedScale ? figure.panels : [panel])
                     .flatMap((each) => each.series.flatMap((series) => series.points))
                     .flatMap((point) => [point.low ?? point.y, point.high ?? point.y]);
  const x = panel.ticks ? sweepScale(panel.ticks) : TIME_SCALE;
  const y = {
    beginAtZero: !figure.sharedScale,
    suggestedMin: values.reduce((least, value) => Math.min(least, value), Infinity),
    suggestedMax: values.reduce((most, value) => Math.max(most, value), 0),
    ticks: {maxTicksLimit: 7, padding: 4},
    grid: gridLines(true),
  };
  const label = ({dataset, parsed}) => `${dataset.label}: ${formatNumber(parsed.y)}`;
  return {
    type: "line",
    data: {datasets: panel.series.map((series) => lineDataset(series, Boolean(panel.ticks)))},
    options: {
      scales: {x: {...x, grid: gridLines(false), title: {display: true, text: panel.axis}}, y},
      interaction: {mode: "nearest", intersect: false},
      plugins: {tooltip: {callbacks: {label}}},
    },
    plugins: [whiskers],
  };
}

// Bars -------------------------------------------------------------------------------------------

// A value stands inside its part of a stacked bar if it fits, and after a single bar.
function barValues(panel) {
  return {
    id: "barValues",
    afterDatasetDraw({ctx}, {index, meta}) {
      const {values, digits, style} = panel.series[index];
      const stacked = panel.series.length > 1;
      ctx.save();
      ctx.font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
      ctx.fillStyle = lookOf(style).text ?? INK;
      ctx.textBaseline = "middle";
      ctx.textAlign = stacked ? "center" : "left";
      meta.data.forEach((bar, row) => {
        const text = values[row] == null ? "" : formatNumber(values[row], digits);
        if (!stacked)
          ctx.fillText(text, bar.x + 5, bar.y + 1);
        else if (ctx.measureText(text).width + 4 < bar.width) {
          ctx.fillText(text, bar.x - bar.width / 2, bar.y + 1);
        }
      });
      ctx.restore();
    },
  };
}

function barConfiguration(panel) {
  const stacked = panel.series.length > 1;
  const datasets = panel.series.map(({label, style, values}) => ({
                                      label,
                                      data: values,
                                      backgroundColor: lookOf(style).colour,
                                      barThickness: BAR_PITCH - 8,
                                    }));
  const noTicks = {...gridLines(false), tickLength: 0};
  const range = stacked ? {max: 100} : {grace: "12%"};
  const ticks = {maxTicksLimit: 7, maxRotation: 0, padding: 4};
  return {
    type: "bar",
    data: {labels: panel.labels, datasets},
    options: {
      indexAxis: "y",
      scales: {
        x: {stacked, min: 0, ...range, ticks, grid: gridLines(false)},
        y: {stacked, ticks: {autoSkip: false, padding: 8}, grid: noTicks},
      },
      plugins: {},
    },
    plugins: [barValues(panel)],
  };
}

// Drawing ----------------------------------------------------------------------------------------

function chartConfiguration(panel, figure) {
  return panel.kind === "bars" ? barConfiguration(panel) : lineConfiguration(panel, figure);
}

// The series that a legend explains. A single bar needs none.
const legendSeries = (panel) =>
    panel.kind === "bars" && panel.series.length === 1 ? [] : panel.series;

const SWATCH = {
  width: 32,
  height: 14
};

function drawSwatch(context, panel, series, left, top) {
  const {colour, marker, dash} = lookOf(series.style, Boolean(panel.ticks));
  const middle = top + SWATCH.height / 2;
  context.save();
  context.fillStyle = context.strokeStyle = colour;
  context.lineWidth = 1.5;
  if (panel.kind === "bars") {
    context.fillRect(left + 8, top + 1, SWATCH.width - 8, SWATCH.height - 2);
  } else {
    context.setLineDash(dash);
    context.beginPath();
    context.moveTo(left, middle);
    context.lineTo(left + SWATCH.width, middle);
    context.stroke();
    context.setLineDash([]);
    if (marker) {
      const point = {pointStyle: marker, radius: MARKER_RADIUS, rotation: 0, borderWidth: 1.5};
      context.fillStyle = "transparent";
      Chart.helpers.drawPoint(context, point, left + SWATCH.width / 2, middle);
    }
  }
  context.restore();
}

const IMAGE = {
  width: 520,
  margin: 12,
  scale: 4,
  legendPitch: 20
};

function placeLegend(context, entries) {
  let [left, row] = [IMAGE.margin, 0];
  return entries.map((series) => {
    const width = SWATCH.width + 6 + context.measureText(series.label).width;
    if (left > IMAGE.margin && left + width > IMAGE.width - IMAGE.margin) {
      [left, row] = [IMAGE.margin, row + 1];
    }
    const place = {series, left, row};
    left += width + 16;
    return place;
  });
}

// A canvas that stands alone: on white, with the measure on its axis and a legend below.
function panelImage(panel, figure, isShown) {
  const configuration = chartConfiguration(panel, figure);
  const {options, data} = configuration;
  Object.assign(options, {responsive: false, devicePixelRatio: IMAGE.scale});
  options.layout = {padding: IMAGE.margin};
  options.scales[panel.kind === "bars" ? "x" : "y"].title = {display: true, text: panel.title};
  data.datasets.forEach((dataset) => (dataset.hidden = !isShown(dataset)));
  const plotHeight = panelHeight(panel) + 4 * IMAGE.margin;
  const plot = Object.assign(document.createElement("canvas"), {
    width: IMAGE.width,
    height: plotHeight,
  });
  const chart = new Chart(plot, configuration);

  const image = document.createElement("canvas");
  const context = image.getContext("2d");
  const font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
  context.font = font;
  const places = placeLegend(context, legendSeries(panel).filter(isShown));
  const height = plotHeight + IMAGE.legendPitch * (places.length > 0 ? places.at(-1).row + 1 : 0);
  Object.assign(image, {width: IMAGE.width * IMAGE.scale, height: height * IMAGE.scale});
  context.scale(IMAGE.scale, IMAGE.scale);
  context.fillStyle = "#fff";
  context.fillRect(0, 0, IMAGE.width, height);
  context.drawImage(plot, 0, 0, IMAGE.width, plotHeight);
  chart.destroy();
  Object.assign(context, {font, fillStyle: INK, textBaseline: "middle"});
  for (const {series, left, row} of places) {
    const top = plotHeight - 6 + row * IMAGE.legendPitch;
    drawSwatch(context, panel, series, left, top);
    context.fillText(series.label, left + SWATCH.width + 6, top + SWATCH.height / 2 + 1);
  }
  return image;
}
