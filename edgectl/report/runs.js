// The runs of all files as one list, what tells them apart, and what they measured.
"use strict";

const isNumber = Number.isFinite;
const distinct = (values) => [...new Set(values)];
const ascending = (values) => distinct(values).sort((first, second) => first - second);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const plural = (count, noun) => `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;

function formatNumber(value, digits) {
  const options = {minimumFractionDigits: digits ?? 0, maximumFractionDigits: digits ?? 4};
  return value.toLocaleString("en-US", options);
}

function formatBytes(bytes) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(2))} ${units[power]}`;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

// Settings ---------------------------------------------------------------------------------------

const inBytes = (run) => run.capacity_unit === "bytes";
const formatCapacity = (value, run) => (inBytes(run) ? formatBytes(value) : formatNumber(value));

// `of` gives a run's value, or nothing, and `phrase` words it for a caption or a legend.
const setting = (heading, of, phrase = String) => ({heading, of, phrase});

const TRACE = setting("trace", (run) => run.traceLabel);
const NODES = {
  ...setting("nodes", (run) => run.nodes, (value) => plural(value, "node")),
  section: "By number of nodes",
  axis: () => "Nodes",
};
const CAPACITY = {
  ...setting(
      "capacity", (run) => run.capacity || undefined,
      (value, run) => `capacity ${formatCapacity(value, run)}`),
  section: "By capacity",
  axis: (run) => `Capacity of a node${inBytes(run) ? "" : " (objects)"}`,
  format: formatCapacity,
};
const ZIPF = {
  ...setting("Zipf", (run) => run.trace.zipf, (value) => `Zipf ${value}`),
  section: "By Zipf exponent",
  axis: () => "Zipf exponent",
};
const SEED = setting("seed", (run) => run.seed, (value) => `seed ${value}`);
const MODE = setting("mode", (run) => run.mode, (value) => (value === "sim" ? "simulated" : value));
const WEIGHTS = setting("delay weights", (run) => run.weights);
const FILE = setting("file", (run) => run.fileLabel);

// What a chart can have on its horizontal axis, and what it draws as separate series.
const AXES = [NODES, CAPACITY, ZIPF];
const PARTS = [
  setting("scheme", (run) => run.scheme),
  setting("policy", (run) => run.policy),
  setting("prefetch", (run) => run.prefetch, (value) => (value === "none" ? "no prefetch" : value)),
];
const SYSTEM = [
  ...PARTS,
  setting(
      "admission", (run) => run.admission,
      (value) => `${value === "none" ? "no" : value} admission`),
  setting("split", (run) => run.split, (value) => `${value} split`),
  MODE,
  setting("lag ms", (run) => run.lag_ms || undefined, (value) => `lag ${value} ms`),
  WEIGHTS,
  FILE,
];

const valuesOf = (settings) => (run) => settings.map((each) => each.of(run));
const varies = (each, runs) => distinct(runs.map(each.of)).length > 1;

function phrases(settings, run) {
  return settings.filter((each) => each.of(run) != null)
      .map((each) => each.phrase(each.of(run), run));
}

// Measures ---------------------------------------------------------------------------------------

const percent = (count, run) => (100 * count) / run.requests;
const measure = (title, unit, digits, of) => ({title, unit, digits, of});

const LOCAL_HITS = measure("Local hits", "%", 2, (run) => percent(run.local_hits, run));
const PEER_HITS = measure("Peer hits", "%", 2, (run) => percent(run.peer_hits, run));
const ORIGIN_MISSES = measure("Origin misses", "%", 2, (run) => percent(run.origin_misses, run));
const CLUSTER_HITS =
    measure("Cluster hits", "%", 2, (run) => percent(run.local_hits + run.peer_hits, run));
const ORIGIN_FETCHES = measure("Origin fetches", "", 0, (run) => run.origin_fetches);
const BYTE_HITS = measure("Byte hits", "%", 2, (run) => 100 * (run.byte_hit_ratio ?? NaN));
const BOUND = measure("Pooled opt", "%", 2, (run) => 100 * (run.opt_hit_ratio ?? NaN));
const DELAY = measure("Modelled delay", "ms", 2, (run) => run.modelled_delay_ms);
const LATENCY = measure("Mean latency", "ms", 2, (run) => run.latency?.all?.mean_ms);
const TIME = measure("Time a request", "µs", 2, (run) => run.time_per_request_us);
const ERRORS = measure("Errors", "", 0, (run) => run.errors);

// The mobile experiment has measures of its own, and no trace.
const isMobile = (run) => run.workload === "saccs";
const MOBILE = [
  measure("Hits", "%", 2, (run) => (isMobile(run) ? 100 * run.hit_ratio : NaN)),
  measure("Delay a query", "s", 1, (run) => run.delay_seconds_per_query),
  measure("Bytes a query", "", 0, (run) => run.bytes_per_query),
  measure("Downloads a query", "", 3, (run) => run.downloads_per_query),
];
const seedsOf = (run) => (Array.isArray(run.per_seed) ? run.per_seed : [run]).map(SEED.of);

const titleOf = ({title, unit}) => (unit ? `${title} (${unit})` : title);

// The list ---------------------------------------------------------------------------------------

function traceName(trace) {
  const name = String(trace.name ?? "unnamed trace");
  return trace.synthetic ? `synthetic ${name} workload` : name.split("/").pop();
}

// Runs get the same label only if they replayed the same requests, or the same workload with
// another seed or exponent.
function labelTraces(runs) {
  for (const alike of groupBy(runs, (run) => [traceName(run.trace), run.requests])) {
    let labels = 0;
    for (const shaped of groupBy(alike, (run) => [run.trace.shape])) {
      const drawOf = (run) => (run.trace.synthetic ? [run.seed, run.trace.zipf] : []);
      const first = labels + 1;
      for (const draw of groupBy(shaped, drawOf)) {
        groupBy(draw, (run) => [run.trace.sha256, run.trace.keys]).forEach((same, index) => {
          const number = first + index;
          labels = Math.max(labels, number);
          for (const run of same) {
            const name = traceName(run.trace) + (number > 1 ? ` no. ${number}` : "");
            run.traceLabel = `${name}, ${plural(run.requests, "request")}`;
          }
        });
      }
    }
  }
}

// Two files may differ in a flag that a result does not record. Their names then tell them apart.
function labelFiles(runs) {
  const repeats = groupBy(runs, valuesOf([TRACE, SEED, ...AXES, ...SYSTEM]));
  const clashing = new Set(
      repeats.flatMap((same) => {
        const files = distinct(same.map((run) => run.fileName));
        return files.length > 1 ? files : [];
      }),
  );
  for (const run of runs) {
    run.fileLabel = clashing.has(run.fileName) ? run.fileName : undefined;
  }
}

const fileName = (file, index) => file.file ?? `file ${index + 1}`;

function listRuns(files) {
  const runs = files.flatMap(
      (file, index) =>
          file.runs.map((run) => ({
                          ...run,
                          trace: run.trace ?? {},
                          weights: isNumber(run.peer_delay_ms) ?
                              `peer ${run.peer_delay_ms} ms, origin ${run.origin_delay_ms} ms` :
                              undefined,
                          fileName: fileName(file, index),
                        })),
  );
  labelTraces(runs.filter((run) => !isMobile(run)));
  runs.filter(isMobile).forEach((run) => (run.traceLabel = "synthetic mobile experiment"));
  labelFiles(runs);
  return runs;
}
