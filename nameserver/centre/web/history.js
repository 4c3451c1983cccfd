// Turns the nodes' running totals into what happened between two looks.
"use strict";

const SOURCES = ["local", "peer", "origin"];
const COUNTERS = ["local_hits", "peer_hits", "origin_misses", "errors", "origin_fetches"];
const HISTORY_SECONDS = 300;

function totalsOf(stats) {
  const totals = {
    requests: stats.requests,
    local: stats.local_hits,
    peer: stats.peer_hits,
    origin: stats.origin_misses,
    errors: stats.errors,
    fetches: stats.origin_fetches,
  };
  for (const source of SOURCES) {
    const {count: timed = 0, mean_ms: mean = 0} = stats.latency?.[source] ?? {};
    totals[`${source}Timed`] = timed;
    totals[`${source}Time`] = timed * mean;
  }
  return totals;
}

function addTo(sum, part, factor = 1) {
  for (const [name, value] of Object.entries(part)) {
    sum[name] = (sum[name] ?? 0) + factor * value;
  }
  return sum;
}

function meanLatency(totals, sources = SOURCES) {
  const sum = (suffix) => sources.reduce((all, source) => all + totals[source + suffix], 0);
  return sum("Timed") > 0 ? sum("Time") / sum("Timed") : NaN;
}

class ClusterHistory {
  samples = [];       // {time, seconds, rates}, where rates has totalsOf's members for each second
  paces = new Map();  // a node's boot id -> {requests, cpu} for each second
  #time = -Infinity;
  #stats = new Map();

  // Each node is compared with its own last report, so that one which dies, joins or is reset
  // makes no jump in the sums.
  add(cluster) {
    if (cluster.time === this.#time) {
      return;
    }
    const answering = cluster.nodes.filter((node) => node.stats);
    const rates = {};
    this.paces.clear();
    for (const {boot, stats} of answering) {
      const before = this.#stats.get(boot);
      const seconds = stats.uptime_seconds - before?.uptime_seconds;
      if (seconds > 0) {
        const wasReset = COUNTERS.some((name) => stats[name] < before[name]);
        const change = addTo(totalsOf(stats), totalsOf(before), wasReset ? 0 : -1);
        addTo(rates, change, 1 / seconds);
        const cpu = (stats.cpu_seconds - before.cpu_seconds) / seconds;
        this.paces.set(boot, {requests: change.requests / seconds, cpu});
      }
    }
    if (Number.isFinite(this.#time)) {
      this.samples.push({time: cluster.time, seconds: cluster.time - this.#time, rates});
    }
    this.samples = this.samples.filter(
        ({time}) => time <= cluster.time && time >= cluster.time - HISTORY_SECONDS);
    this.#time = cluster.time;
    this.#stats = new Map(answering.map(({boot, stats}) => [boot, stats]));
  }

  // Mean rates over the last few seconds.
  recent(seconds) {
    const samples = this.samples.filter(({time}) => time > this.#time - seconds);
    const covered = samples.reduce((all, sample) => all + sample.seconds, 0);
    return samples.reduce((sum, sample) => addTo(sum, sample.rates, sample.seconds / covered), {});
  }
}
