// Everything that is drawn from one answer of /cluster.
"use strict";

const RECENT_SECONDS = 10;
const LIST_ROWS = 10;
const CHOICES = ["policy", "scheme", "prefetch", "admission"];

const isDown = (node) => node.state !== "up";

// The values that the answering nodes have for a setting; normally one.
function valuesOf(cluster, setting) {
  return [...new Set(cluster.nodes.filter((node) => node.stats).map((node) => node.stats[setting]))];
}

// Headings for narrow columns: the numbers that end the ids where those differ, else the first
// letters.
function shortIds(nodes) {
  const endings = nodes.map(({ id }) => id.match(/\d{1,5}$/)?.[0]);
  const distinct = !endings.includes(undefined) && new Set(endings).size === nodes.length;
  return nodes.map(({ id }, index) =>
    element("span", { title: id }, distinct ? endings[index] : [...id].slice(0, 3).join("")));
}

function showAlerts(messages) {
  show("alerts", ...messages.map((text) => element("p", { className: "alert" }, text)));
}

function showHealth(text, good) {
  Object.assign(byId("health"), { textContent: text, className: `pill ${good ? "good" : "bad"}` });
  document.title = `${text} · Edged`;
}

function showHeader(cluster) {
  const down = cluster.nodes.filter(isDown);
  const total = cluster.nodes.length;
  showHealth(`${total - down.length} of ${plural(total, "node")} up`, total > 0 && down.length === 0);
  show("setup", term("space", cluster.space ?? ""),
    ...CHOICES.map((name) => term(name, valuesOf(cluster, name).join(", ") || "–")));
  showAlerts([
    cluster.broker === "none" && "This name server has no --broker, so it knows no nodes.",
    cluster.broker === "disconnected" &&
      "The name server has lost the broker. Commands fail, and new nodes stay unseen.",
    down.length > 0 && `Down: ${down.map(({ id }) => id).join(", ")}. Totals leave out nodes that are down.`,
    cluster.ledger.error && `Names cannot be recorded: ${cluster.ledger.error}.`,
  ].filter(Boolean));
}

function showFigures(cluster, history) {
  const now = history.recent(RECENT_SECONDS);
  const all = cluster.nodes.filter((node) => node.stats)
    .reduce((sum, node) => addTo(sum, totalsOf(node.stats)), {});
  const figure = (name, value, total, bad = false) =>
    element("div", { className: bad ? "card bad" : "card" },
      element("h2", {}, name), element("strong", {}, value), element("small", {}, total));
  const share = (name, of) => figure(name, percent(of(now)), `${percent(of(all))} since reset`);
  const flow = (name, key, bad) => figure(name, rate(now[key]), `${count(all[key])} since reset`, bad);
  show("figures",
    flow("Requests a second", "requests"),
    share("Local hits", (totals) => totals.local / totals.requests),
    share("Cluster hits", (totals) => (totals.local + totals.peer) / totals.requests),
    flow("Origin fetches a second", "fetches"),
    figure("Mean latency", milliseconds(meanLatency(now)), `${milliseconds(meanLatency(all))} since reset`),
    flow("Errors a second", "errors", now.errors > 0));
}

function nodeColumns(history) {
  const pace = (node) => history.paces.get(node.boot) ?? {};
  const shareOf = ({ stats }, source) => totalsOf(stats)[source] / stats.requests;
  const byBytes = ({ stats }) => stats.capacity_unit === "bytes";
  const fill = (node) => node.stats[byBytes(node) ? "bytes" : "objects"] / node.stats.capacity;
  const percentiles = ({ stats }) => SOURCES.map((source) => {
    const { p50_ms: median, p99_ms: tail } = stats.latency?.[source] ?? {};
    return `${source}: median ${milliseconds(median)}, 99% ${milliseconds(tail)}`;
  }).join("\n");
  return [
    { heading: "Node", className: "left clip", cell: (node) => node.id, title: (node) => `${node.id}\n${node.url}` },
    { heading: "State", className: "left", cell: (node) => element("span", { className: "state" }, stateOf(node)) },
    { heading: "Req/s", cell: (node) => rate(pace(node).requests) },
    {
      heading: "Answered from",
      className: "left stretch",
      cell: (node) => bar("sources", ...SOURCES.map((source) => [shareOf(node, source), source])),
    },
    { heading: "Local", cell: (node) => percent(shareOf(node, "local")) },
    { heading: "Cluster", cell: (node) => percent(shareOf(node, "local") + shareOf(node, "peer")) },
    { heading: "Fetches", cell: (node) => count(node.stats.origin_fetches), title: () => "origin fetches" },
    { heading: "Latency", cell: (node) => milliseconds(meanLatency(totalsOf(node.stats))), title: percentiles },
    {
      heading: "Fill",
      className: "left",
      cell: (node) => [bar("optional", [fill(node)]), `${count(100 * fill(node))}%`],
      title: (node) => `${plural(node.stats.objects, "object")} in ${bytes(node.stats.bytes)}; ` +
        `capacity ${(byBytes(node) ? bytes : count)(node.stats.capacity)}`,
    },
    { heading: "CPU", cell: (node) => percent(pace(node).cpu) },
    { heading: "Memory", cell: (node) => bytes(node.stats.resident_bytes) },
  ];
}

function stateOf(node) {
  return node.stats?.in_contact === 0 ? "cut off" : node.state;
}

function showNodes(cluster, history) {
  const columns = nodeColumns(history);
  const row = (node) => {
    if (!isDown(node)) {
      return element("tr", { className: stateOf(node) === "up" ? "" : "troubled" }, ...tableCells(columns, node));
    }
    const cause = node.error ?? `last heard ${count(node.silent_seconds)} s ago`;
    return element("tr", { className: "down" }, ...tableCells(columns.slice(0, 2), node),
      element("td", { className: "left clip", colSpan: columns.length - 2, title: cause }, cause));
  };
  show("nodes", cluster.nodes.length > 0
    ? table(columns, cluster.nodes, row)
    : note("No edge has announced itself in this space yet."));
}

function showTransfers({ nodes, transfers }) {
  if (transfers.length === 0) {
    show("transfers", note("No body has moved between edges yet."));
    return;
  }
  const pair = (from, to) => JSON.stringify([from, to]);
  const moved = new Map(transfers.map(({ from, to, bodies }) => [pair(from, to), bodies]));
  const most = transfers.reduce((greatest, { bodies }) => Math.max(greatest, bodies), 0);
  const cell = (from, to) => {
    if (from === to) {
      return element("td", { className: "self" });
    }
    const bodies = moved.get(pair(from.id, to.id)) ?? 0;
    const depth = 0.08 + 0.92 * (bodies / most);
    return element("td", {
      className: depth > 0.6 ? "dark" : "",
      title: `${from.id} → ${to.id}: ${count(bodies)}`,
      style: bodies > 0 ? { background: `rgb(0 114 178 / ${depth.toFixed(2)})` } : {},
    }, nodes.length <= 6 ? count(bodies) : "");
  };
  const headings = shortIds(nodes).map((id) => element("th", { scope: "col" }, id));
  const rows = nodes.map((from) => element("tr", {},
    element("th", { className: "clip", scope: "row", title: from.id }, from.id),
    ...nodes.map((to) => cell(from, to))));
  show("transfers",
    element("table", { className: "matrix", style: { "--cell": `${Math.floor(330 / nodes.length)}px` } },
      element("tr", {}, element("th", {}), ...headings), ...rows),
    nodes.length <= 6 ? "" : element("p", { className: "scale" }, "1", element("i", {}), count(most)));
}

function showObjects({ nodes, objects }) {
  const headings = shortIds(nodes);
  const copies = nodes.length > 20 ? [] : nodes.map(({ id }, index) => ({
    heading: headings[index],
    className: "copy",
    cell: ({ holders }) => element("i", { className: holders.includes(id) ? "held" : "" }),
    title: ({ holders }) => `${id}: ${holders.includes(id) ? "a copy" : "no copy"}`,
  }));
  const columns = [
    { heading: "Key", className: "left clip fill key", cell: ({ key }) => key, title: ({ key }) => key },
    { heading: "Hits", cell: ({ hits }) => count(hits) },
    { heading: "Size", className: "optional", cell: ({ size }) => bytes(size) },
    { heading: "Copies", cell: ({ holders }) => count(holders.length), title: ({ holders }) => holders.join("\n") },
    ...copies,
  ];
  show("objects", objects.length > 0 ? table(columns, objects.slice(0, LIST_ROWS)) : note("Nothing is stored yet."));
}

function showRules(cluster) {
  const { prefetches, prefetches_used: used } = cluster.totals;
  show("prefetches", `${count(used)} of ${count(prefetches)} prefetches were used`);
  const text = (rule) => `${rule.antecedent.join(", ")} → ${rule.consequent}`;
  const paid = (rule) => rule.used / rule.prefetches;
  const columns = [
    { heading: "Rule", className: "left clip fill key", cell: text, title: text },
    { heading: "Support", className: "optional", cell: (rule) => percent(rule.support) },
    { heading: "Confidence", className: "optional", cell: (rule) => percent(rule.confidence) },
    { heading: "Fetched", cell: (rule) => count(rule.prefetches) },
    { heading: "Used", className: "left", cell: (rule) => [bar("", [paid(rule), "local"]), count(rule.used)] },
  ];
  const off = valuesOf(cluster, "prefetch").join() === "none";
  show("rules", cluster.rules.length > 0
    ? table(columns, cluster.rules.slice(0, LIST_ROWS))
    : note(off ? "Prefetching is off." : "No pattern is frequent enough for a rule."));
}

function showLedger({ ledger }) {
  const kept = ledger.durable ? "on disk" : "in memory only";
  show("ledger",
    term("State", ledger.error ? "cannot be written" : kept),
    term("Names", count(ledger.names)),
    term("Records held", count(ledger.records)),
    term("Dropped at checkpoints", count(ledger.first - 1)),
    term("Size", bytes(ledger.bytes)),
    term("Newest record", count(ledger.last)),
    term("Its hash", element("code", { title: ledger.head }, ledger.head)));
}

function showPanels(cluster, history) {
  cluster.nodes.sort((first, second) => first.id.localeCompare(second.id, "en", { numeric: true }));
  showHeader(cluster);
  showFigures(cluster, history);
  showNodes(cluster, history);
  showTransfers(cluster);
  showObjects(cluster);
  showRules(cluster);
  showLedger(cluster);
}
