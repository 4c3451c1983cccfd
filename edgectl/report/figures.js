// Decides which figures the runs call for. Nothing here touches the page.
//
// A figure is {caption, panels}. A panel is {kind: "lines", title, axis, ticks?, series} with
// points {x, y, low, high} in each series, or {kind: "bars", title, labels, series} with one value
// for each label. A series has a `label`, and a `style`: a number, or a name that charts.js knows.
"use strict";

// Splits runs into series by the settings in which they differ.
function splitSeries(runs, settings) {
  const varied = settings.filter((each) => varies(each, runs));
  const named = varied.length > 0 ? varied : PARTS;
  return groupBy(runs, valuesOf(settings)).map((members, style) => ({
                                                 runs: members,
                                                 label:
                                                     phrases(named, members[0]).join(", ") || "run",
                                                 style,
                                               }));
}

function summarise(runs, measured) {
  const values = runs.map(measured.of).filter(isNumber);
  if (values.length === 0) return {y: null};
  return {y: mean(values), low: Math.min(...values), high: Math.max(...values)};
}

// Words what all the runs share.
function caption(subject, runs, ...notes) {
  const [run] = runs;
  const shared = (settings) =>
      settings.filter((each) => !varies(each, runs) && ![undefined, "none"].includes(each.of(run)));
  const conditions = SYSTEM.filter((each) => ![...PARTS, WEIGHTS, FILE].includes(each));
  const setup = [
    ...phrases(shared(AXES), run),
    ...shared(PARTS).map((each) => `${each.heading} ${each.of(run)}`),
    ...phrases(shared([...conditions, SEED]), run),
  ];
  const seeds = distinct(runs.flatMap(seedsOf)).length;
  const spread = seeds > 1 && `Over ${seeds} seeds`;
  const text = `${subject}: ${TRACE.of(run)}${setup.length > 0 ? ` (${setup.join(", ")})` : ""}`;
  return [text, spread, ...notes].filter(Boolean).join(". ") + ".";
}

const weightsNote = (runs) =>
    !varies(WEIGHTS, runs) && runs[0].weights && `Modelled delays: ${runs[0].weights}`;
const whiskersNote = (runs) => varies(SEED, runs) && "Points are means, and whiskers the range";

// By nodes, capacity or exponent -----------------------------------------------------------------

function pointsOf(runs, axis, measured) {
  return groupBy(runs, axis.of)
      .map((same) => ({x: axis.of(same[0]), ...summarise(same, measured)}))
      .filter((point) => point.y != null)
      .sort((first, second) => first.x - second.x);
}

// `systems` are the series of the whole figure, so that each looks the same in every panel.
function linePanel(runs, systems, axis, measured, title = titleOf(measured)) {
  const inPanel = new Set(runs);
  const series =
      systems.map(({label, style, runs: members}) => ({
                    label,
                    style,
                    points: pointsOf(members.filter((run) => inPanel.has(run)), axis, measured),
                  }));
  const bound = measured === CLUSTER_HITS ? pointsOf(runs, axis, BOUND) : [];
  if (bound.length > 0) series.push({label: "pooled opt", style: "bound", points: bound});
  const ticks = ascending(runs.map(axis.of)).map((value) => ({
                                                   value,
                                                   label: axis.format?.(value, runs[0]) ??
                                                       formatNumber(value),
                                                 }));
  return {kind: "lines", title, axis: axis.axis(runs[0]), ticks, series};
}

// The groups of runs that differ along one axis and agree on the others.
function sweeps(runs, axis) {
  const fixed = [TRACE, ...AXES.filter((each) => each !== axis)];
  const placed = runs.filter((run) => isNumber(axis.of(run)));
  return groupBy(placed, (run) => [valuesOf(fixed)(run), inBytes(run)])
      .filter((group) => varies(axis, group));
}

// With no peer hit and no prefetch, one ratio says all that the four usual panels would.
const isPlainCache = (run) => run.peer_hits === 0 && run.origin_fetches === run.origin_misses;

function plainFigure(groups, axis) {
  const runs = groups.flat();
  const varied = AXES.filter((each) => each !== axis && varies(each, runs));
  const panels = groups.map((group) => {
    const title = ["Hits (%)", ...phrases(varied, group[0])].join(", ");
    return linePanel(group, splitSeries(runs, SYSTEM), axis, CLUSTER_HITS, title);
  });
  const note = "Every hit is local, and every other request is one origin fetch";
  const text = caption("Hit ratio", runs, whiskersNote(runs), note);
  return {caption: text, panels, sharedScale: true};
}

function clusterFigure(runs, axis) {
  const measures = [LOCAL_HITS, CLUSTER_HITS, ORIGIN_FETCHES, DELAY];
  return {
    caption: caption("Hits, origin load and delay", runs, whiskersNote(runs), weightsNote(runs)),
    panels: measures.map((measured) => linePanel(runs, splitSeries(runs, SYSTEM), axis, measured)),
  };
}

function sweepFigures(runs, axis) {
  const groups = sweeps(runs, axis);
  const plain = groups.filter((group) => group.every(isPlainCache));
  return [
    ...groups.filter((group) => !plain.includes(group)).map((group) => clusterFigure(group, axis)),
    ...groupBy(plain, (group) => [TRACE.of(group[0]), inBytes(group[0])])
        .map((same) => plainFigure(same, axis)),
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
                           digits: measures.length > 1 ? 1 : measured.digits,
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
    const others = [ORIGIN_FETCHES, DELAY, LATENCY].filter(
        (measured) => group.some((run) => isNumber(measured.of(run))));
    return {
      caption: caption("Where requests were answered", group, weightsNote(group)),
      columns: 2,
      panels: [
        barPanel("Requests (%)", rows, shares, ["local", "peer", "origin"]),
        ...others.map((measured) => barPanel(titleOf(measured), rows, [measured], ["plain"])),
      ],
    };
  });
}

function mobileFigures(runs) {
  return groupBy(runs, valuesOf(AXES)).map((group) => {
    const rows = rankedRows(group, SYSTEM, MOBILE[0]).reverse();
    return {
      caption: caption("Policies under SACCS", group),
      columns: 2,
      panels: MOBILE.map((measured) => barPanel(titleOf(measured), rows, [measured], ["plain"])),
    };
  });
}

function timeFigures(runs) {
  const timed = runs.filter((run) => isNumber(TIME.of(run)));
  const note = "Each bar is the mean of a system's runs";
  return groupBy(timed, TRACE.of)
      .map((group) => ({
             caption: caption("The simulator's own time", group, note),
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
  const series = rows.map(
      ({label, style, runs}) => ({
        label,
        style,
        points:
            runs[0]
                .series.map((sample) => ({x: sample?.seconds, y: sample && measured.of(sample)}))
                .filter((point) => isNumber(point.x) && isNumber(point.y)),
      }));
  return {kind: "lines", title: titleOf(measured), axis: "Seconds", series};
}

function liveFigures(runs) {
  const sampled = runs.filter((run) => Array.isArray(run.series) && run.series.length > 0);
  return groupBy(sampled, TRACE.of).map((group) => {
    const settings = [...[...AXES, SEED].filter((each) => varies(each, group)), ...SYSTEM];
    const rows = splitSeries(group, settings);
    return {
      caption: caption("Latency at the clients, and the mean load of an edge", group),
      columns: 2,
      panels: OVER_TIME.map((measured) => timePanel(rows, measured)),
    };
  });
}

function planSections(allRuns) {
  const runs = allRuns.filter((run) => !isMobile(run));
  return [
    ...AXES.map((axis) => ({heading: axis.section, figures: sweepFigures(runs, axis)})),
    {heading: "Side by side", figures: comparisonFigures(runs)},
    {heading: "Mobile experiment", figures: mobileFigures(allRuns.filter(isMobile))},
    {heading: "Over a live run", figures: liveFigures(runs)},
    {heading: "Time a request", figures: timeFigures(runs)},
  ].filter((section) => section.figures.length > 0);
}
