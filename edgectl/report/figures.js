// Decides which figures the runs call for. Nothing here touches the page.
//
// A figure is {caption, panels}. A panel is {kind: "lines", title, axis, ticks?, series} with
// points {x, y, low, high} in each series, or {kind: "bars", title, labels, series} with one value
// for each label. A series has a `label`, and a `style`: a number, or a name that charts.js knows.
"use strict";

// Keeps one look for a system throughout the report.
const styleNumbers = new Map();

function styleOf(settings, run) {
  const key = JSON.stringify(valuesOf(settings)(run));
  if (!styleNumbers.has(key)) styleNumbers.set(key, styleNumbers.size);
  return styleNumbers.get(key);
}

// Splits runs into series by the settings in which they differ.
function splitSeries(runs, settings) {
  const varied = settings.filter((each) => varies(each, runs));
  const named = varied.length > 0 ? varied : SYSTEM.slice(0, 3);
  return groupBy(runs, valuesOf(settings)).map((members) => ({
    runs: members,
    label: phrases(named, members[0]).join(", ") || "run",
    get style() {
      return styleOf(settings, members[0]);
    },
  }));
}

function summarise(runs, measured) {
  const values = runs.map(measured.of).filter(isNumber);
  if (values.length === 0) return { y: null };
  return { y: mean(values), low: Math.min(...values), high: Math.max(...values) };
}

// Words what all the runs share.
function caption(runs, ...notes) {
  const shared = [TRACE, ZIPF, NODES, CAPACITY, ...SYSTEM, SEED].filter((each) => {
    const isNamed = !varies(each, runs) && each.of(runs[0]) !== "none";
    return isNamed && each !== FILE;
  });
  const seeds = distinct(runs.map(SEED.of)).length;
  const repeated = groupBy(runs, valuesOf([TRACE, ...AXES, ...SYSTEM])).length < runs.length;
  const spread = repeated && seeds > 1 ? `Means over ${seeds} seeds` : "";
  return [phrases(shared, runs[0]).join("; "), spread, ...notes].filter(Boolean).join(". ") + ".";
}

// By nodes, capacity or exponent -----------------------------------------------------------------

function pointsOf(runs, axis, measured) {
  return groupBy(runs, axis.of)
    .map((same) => ({ x: axis.of(same[0]), ...summarise(same, measured) }))
    .filter((point) => point.y != null)
    .sort((first, second) => first.x - second.x);
}

function linePanel(runs, axis, measured, title = titleOf(measured)) {
  const series = splitSeries(runs, SYSTEM).map(({ label, style, runs: members }) => ({
    label,
    style,
    points: pointsOf(members, axis, measured),
  }));
  const bound = measured === CLUSTER_HITS ? pointsOf(runs, axis, BOUND) : [];
  if (bound.length > 0) series.push({ label: "pooled opt", style: "bound", points: bound });
  const ticks = ascending(runs.map(axis.of)).map((value) => ({
    value,
    label: axis.format?.(value, runs[0]) ?? formatNumber(value),
  }));
  return { kind: "lines", title, axis: axis.axis(runs[0]), ticks, series };
}

// The groups of runs that differ along one axis and agree on the others.
function sweeps(runs, axis) {
  const fixed = [TRACE, ...AXES.filter((each) => each !== axis)];
  const placed = runs.filter((run) => isNumber(axis.of(run)));
  return groupBy(placed, (run) => [valuesOf(fixed)(run), inBytes(run)]).filter((group) =>
    varies(axis, group));
}

// With no peer hit and no prefetch, one ratio says all that the four usual panels would.
const isPlainCache = (run) => run.peer_hits === 0 && run.origin_fetches === run.origin_misses;

function plainFigure(groups, axis) {
  const runs = groups.flat();
  const varied = AXES.filter((each) => each !== axis && varies(each, runs));
  const panels = groups.map((group) => {
    const title = ["Hits (%)", ...phrases(varied, group[0])].join(", ");
    return linePanel(group, axis, CLUSTER_HITS, title);
  });
  const note = "Every hit is local, and every other request is one origin fetch";
  return { caption: caption(runs, note), panels, sharedScale: true };
}

function sweepFigures(runs, axis) {
  const groups = sweeps(runs, axis);
  const plain = groups.filter((group) => group.every(isPlainCache));
  const measures = [LOCAL_HITS, CLUSTER_HITS, ORIGIN_FETCHES, DELAY];
  return [
    ...groups
      .filter((group) => !plain.includes(group))
      .map((group) => ({
        caption: caption(group),
        panels: measures.map((measured) => linePanel(group, axis, measured)),
      })),
    ...groupBy(plain, (group) => [TRACE.of(group[0]), inBytes(group[0])]).map((same) =>
      plainFigure(same, axis)),
  ];
}

// Side by side -----------------------------------------------------------------------------------

function barPanel(title, rows, measures, styles) {
  return {
    kind: "bars",
    title,
    labels: rows.map((row) => row.label),
    series: measures.map((measured, index) => ({
      label: measured.title,
      style: styles[index],
      digits: Math.min(measured.digits, measures.length > 1 ? 1 : 2),
      values: rows.map((row) => summarise(row.runs, measured).y),
    })),
  };
}

function rankedRows(runs, settings, measured) {
  const rank = (row) => summarise(row.runs, measured).y;
  return splitSeries(runs, settings).sort((first, second) => rank(first) - rank(second));
}

// For the runs that lie on no sweep.
function comparisonFigures(runs) {
  const swept = new Set(AXES.flatMap((axis) => sweeps(runs, axis).flat()));
  const rest = runs.filter((run) => !swept.has(run));
  return groupBy(rest, (run) => [valuesOf([TRACE, ...AXES])(run), inBytes(run)]).map((group) => {
    const rows = rankedRows(group, SYSTEM, DELAY);
    const shares = [LOCAL_HITS, PEER_HITS, ORIGIN_MISSES];
    const others = [ORIGIN_FETCHES, DELAY, LATENCY].filter((measured) =>
      group.some((run) => isNumber(measured.of(run))));
    return {
      caption: caption(group),
      columns: 2,
      panels: [
        barPanel("Requests (%)", rows, shares, ["local", "peer", "origin"]),
        ...others.map((measured) => barPanel(titleOf(measured), rows, [measured], ["plain"])),
      ],
    };
  });
}

function timeFigures(runs) {
  const timed = runs.filter((run) => isNumber(TIME.of(run)));
  const note = "The simulator's own time, as a mean over each system's runs";
  return groupBy(timed, TRACE.of).map((group) => ({
    caption: caption(group, note),
    panels: [barPanel(titleOf(TIME), rankedRows(group, SYSTEM, TIME), [TIME], ["plain"])],
  }));
}

// Over a live run --------------------------------------------------------------------------------

const OVER_TIME = [
  measure("Median latency", "ms", 3, (sample) => sample.latency_p50_ms),
  measure("99th percentile latency", "ms", 3, (sample) => sample.latency_p99_ms),
  measure("CPU of an edge", "% of a core", 1, (sample) => sample.cpu_percent),
  measure("Memory of an edge", "MiB", 1, (sample) => sample.resident_bytes / 2 ** 20),
];

function timePanel(rows, measured) {
  const series = rows.map(({ label, style, runs }) => ({
    label,
    style,
    points: runs[0].series
      .map((sample) => ({ x: sample?.seconds, y: sample && measured.of(sample) }))
      .filter((point) => isNumber(point.x) && isNumber(point.y)),
  }));
  return { kind: "lines", title: titleOf(measured), axis: "Seconds", series };
}

function liveFigures(runs) {
  const sampled = runs.filter((run) => Array.isArray(run.series) && run.series.length > 0);
  return groupBy(sampled, TRACE.of).map((group) => {
    const settings = [...[...AXES, SEED].filter((each) => varies(each, group)), ...SYSTEM];
    const rows = splitSeries(group, settings);
    return {
      caption: caption(rows.map((row) => row.runs[0]), "CPU and memory are means over the edges"),
      columns: 2,
      panels: OVER_TIME.map((measured) => timePanel(rows, measured)),
    };
  });
}

function planSections(runs) {
  return [
    ...AXES.map((axis) => ({ heading: axis.section, figures: sweepFigures(runs, axis) })),
    { heading: "Side by side", figures: comparisonFigures(runs) },
    { heading: "Over a live run", figures: liveFigures(runs) },
    { heading: "Time a request", figures: timeFigures(runs) },
  ].filter((section) => section.figures.length > 0);
}
