// Everything that is drawn from one answer of /cluster.
"use strict";

const RECENT_SECONDS = 10;
const LIST_ROWS = 10;
const CHOICES = ["policy", "scheme", "prefetch", "admission"];

const statsOf = (cluster) => cluster.nodes.flatMap((node) => node.stats ?? []);
const isDown = (node) => node.state !== "up";

// The values that the answering nodes have for a setting; normally one.
function valuesOf(cluster, setting) {
  return [...new Set(statsOf(cluster).map((stats) => stats[setting]))];
}

// Headings for narrow columns: the numbers that end the ids where those differ, else the first
// letters.
function shortIds(nodes) {
  const endings = nodes.map(({id}) => id.match(/\d{1,5}$/)?.[0]);
  const distinct = !endings.includes(undefined) && new Set(endings).size === nodes.length;
  return nodes.map(
      ({id}, index) =>
          element("span", {title: id}, distinct ? endings[index] : [...id].slice(0, 3).join("")));
}

function showAlerts(messages) {
  show("alerts", ...messages.map((text) => element("p", {className: "alert"}, text)));
}

function showHealth(text, good) {
  Object.assign(byId("health"), {textContent: text, className: `pill ${good ? "good" : "bad"}`});
  document.title = `${text} · Edged`;
}

function showHeader(cluster) {
  const down = cluster.nodes.filter(isDown);
  const cutOff = cluster.nodes.filter((node) => stateOf(node) === "cut off");
  const ids = (nodes) => nodes.map(({id}) => id).join(", ");
  const total = cluster.nodes.length;
  const up = total - down.length;
  showHealth(`${up} of ${plural(total, "node")} up`, up > 0 && up === total);
  show(
      "setup", term("space", cluster.space ?? ""),
      ...CHOICES.map((name) => term(name, valuesOf(cluster, name).join(", ") || "–")));
  showAlerts([
    cluster.broker === "none" && "This name server has no --broker, so it knows no nodes.",
    cluster.broker === "disconnected" &&
        "The name server has lost the broker. Commands fail, and new nodes stay unseen.",
    down.length > 0 && `Down: ${ids(down)}. Totals leave out nodes that are down.`,
    cutOff.length > 0 && `Cut off from the broker, and serving alone: ${ids(cutOff)}.`,
    cluster.ledger.error && `Names cannot be recorded: ${cluster.ledger.error}.`,
  ].filter(Boolean));
}

function showFigures(cluster, history) {
  const now = history.recent(RECENT_SECONDS);
  const all = statsOf(cluster).reduce((sum, stats) => addTo(sum, totalsOf(stats)), {});
  const figure = (name, value, total, bad = false) => element(
      "div", {className: bad ? "card bad" : "card"}, element("h2", {}, name),
      element("strong", {}, value), element("small", {}, total));
  const share = (name, of) => figure(name, percent(of(now)), `${percent(of(all))} since reset`);
  const flow = (name, key, bad) =>
      figure(name, rate(now[key]), `${count(all[key])} since reset`, bad);
  show(
      "figures", flow("Requests a second", "requests"),
      share("Local hits", (totals) => totals.local / totals.requests),
      share("Cluster hits", (totals) => (totals.local + totals.peer) / totals.requests),
      flow("Origin fetches a second", "fetches"),
      figure(
          "Mean latency", milliseconds(meanLatency(now)),
          `${milliseconds(meanLatency(all))} since reset`),
      flow("Errors a second", "errors", now.errors > 0));
}

function nodeColumns(history) {
  const pace = (node) => history.paces.get(node.boot) ?? {};
  const shareOf = ({stats}, source) => totalsOf(stats)[source] / stats.requests;
  const byBytes = ({stats}) => stats.capacity_unit === "bytes";
  const fill = (node) => node.stats[byBytes(node) ? "bytes" : "objects"] / node.stats.capacity;
  const percentiles = ({stats}) =>
      SOURCES
          .map((source) => {
            const {p50_ms: median, p99_ms: tail} = stats.latency?.[source] ?? {};
            return `${source}: median ${milliseconds(median)}, 99% ${milliseconds(tail)}`;
          })
          .join("\n");
  return [
    {
      heading: "Node",
      className: "left clip",
      cell: (node) => node.id,
      title: (node) => `${node.id}\n${node.url}`,
    },
    {
      heading: "State",
      className: "left",
      cell: (node) => element("span", {className: "state"}, stateOf(node)),
    },
    {heading: "Req/s", className: "optional", cell: (node) => rate(pace(node).requests)},
    {
      heading: "Sources",
      className: "left stretch",
      cell: (node) => bar("sources", ...SOURCES.map((source) => [shareOf(node, source), source])),
    },
    {heading: "Local", className: "optional", cell: (node) => percent(shareOf(node, "local"))},
    {
      heading: "Cluster",
      className: "optional",
      cell: (node) => percent(shareOf(node, "local") + shareOf(node, "peer")),
    },
    {
      heading: "Fetches",
      className: "optional",
      cell: (node) => count(node.stats.origin_fetches),
      title: () => "origin fetches",
    },
    {
      heading: "Latency",
      className: "optional",
      cell: (node) => milliseconds(meanLatency(totalsOf(node.stats))),
      title: percentiles,
    },
    {
      heading: "Fill",
      className: "left",
      cell: (node) => [bar("optional", [fill(node)]), `${count(100 * fill(node))}%`],
      title: (node) => `${plural(node.stats.objects, "object")} in ${bytes(node.stats.bytes)}; ` +
          `capacity ${(byBytes(node) ? bytes : count)(node.stats.capacity)}`,
    },
    {heading: "CPU", cell: (node) => percent(pace(node).cpu)},
    {heading: "Memory", cell: (node) => bytes(node.stats.resident_bytes)},
  ];
}

function stateOf(node) {
  return node.stats?.in_contact === 0 ? "cut off" : node.state;
}

function showNodes(cluster, history) {
  const columns = nodeColumns(history);
  const row = (node) => {
    if (!isDown(node)) {
      const className = stateOf(node) === "up" ? "" : "troubled";
      return element("tr", {className}, ...tableCells(columns, node));
    }
    const cause = node.error ?? `last heard ${count(node.silent_seconds)} s ago`;
    return element(
        "tr", {className: "down"}, ...tableCells(columns.slice(0, 2), node),
        element("td", {className: "left clip", colSpan: columns.length - 2, title: cause}, cause));
  };
  show(
      "nodes",
      cluster.nodes.length > 0 ? table(columns, cluster.nodes, row) :
                                 note("No edge has announced itself in this space yet."));
}

function showTransfers({nodes, transfers}) {
  if (transfers.length === 0) {
    show("transfers", note("No body has moved between edges yet."));
    return;
  }
  const pair = (from, to) => JSON.stringify([from, to]);
  const moved = new Map(transfers.map(({from, to, bodies}) => [pair(from, to), bodies]));
  const most = transfers.reduce((greatest, {bodies}) => Math.max(greatest, bodies), 0);
  const numbered = nodes.length <= 6;  // beyond that, a cell has no room for its figure
  const cell = (from, to) => {
    if (from === to) {
      return element("td", {className: "self"});
    }
    const bodies = moved.get(pair(from.id, to.id)) ?? 0;
    const depth = 0.08 + 0.92 * (bodies / most);
    return element(
        "td", {
          className: depth > 0.75 ? "dark" : "",
          title: `${from.id} → ${to.id}: ${count(bodies)}`,
          style: bodies > 0 ? {background: `rgb(0 114 178 / ${depth.toFixed(2)})`} : {},
        },
        numbered ? count(bodies) : "");
  };
  const headings = shortIds(nodes).map((id) => element("th", {scope: "col"}, id));
  const rows = nodes.map(
      (from) => element(
          "tr", {}, element("th", {className: "clip", scope: "row", title: from.id}, from.id),
          ...nodes.map((to) => cell(from, to))));
  const style = {"--cell": `${Math.floor(330 / nodes.length)}px`};
  const scale = element("p", {className: "scale"}, "1", element("i", {}), count(most));
  show(
      "transfers",
      element(
          "table", {className: "matrix", style}, element("tr", {}, element("th", {}), ...headings),
          ...rows),
      numbered ? "" : scale);
}

function showObjects({nodes, objects}) {
  const headings = shortIds(nodes);
  const copies = nodes.length > 20 ?
      [] :
      nodes.map(
          ({id}, index) => ({
            heading: headings[index],
            className: "copy",
            cell: ({holders}) => element("i", {className: holders.includes(id) ? "held" : ""}),
            title: ({holders}) => `${id}: ${holders.includes(id) ? "a copy" : "no copy"}`,
          }));
  const columns = [
    {
      heading: "Key",
      className: "left clip fill key",
      cell: ({key}) => key,
      title: ({key}) => key,
    },
    {heading: "Hits", cell: ({hits}) => count(hits)},
    {heading: "Size", className: "optional", cell: ({size}) => bytes(size)},
    {
      heading: "Copies",
      className: copies.length > 0 ? "optional" : "",
      cell: ({holders}) => count(holders.length),
      title: ({holders}) => holders.join("\n"),
    },
    ...copies,
  ];
  show(
      "objects",
      objects.length > 0 ? table(columns, objects.slice(0, LIST_ROWS)) :
                           note("Nothing is stored yet."));
}

// The folder that all keys lie under, such as "/videos/", or "".
function sharedFolder(keys) {
  let folder = keys[0]?.match(/^[^?]*\//)?.[0] ?? "";
  while (folder.length > 1 && !keys.every((key) => key.startsWith(folder) && key !== folder)) {
    folder = folder.slice(0, folder.lastIndexOf("/", folder.length - 2) + 1);
  }
  return folder.length > 1 ? folder : "";
}

function showRules(cluster) {
  const {prefetches, prefetches_used: used} = cluster.totals;
  show(
      "prefetches",
      prefetches > 0 ? `${count(used)} of ${count(prefetches)} prefetches were used` :
                       "nothing has been prefetched yet");
  const keysOf = (rule) => [...rule.antecedent, rule.consequent];
  const folder = sharedFolder(cluster.rules.flatMap(keysOf));
  const text = (rule, skipped = 0) => {
    const keys = keysOf(rule).map((key) => key.slice(skipped));
    return `${keys.slice(0, -1).join(", ")} → ${keys.at(-1)}`;
  };
  const prefetcher = valuesOf(cluster, "prefetch").join();
  const support = prefetcher === "apca" ? percent : (times) => `${count(times)}×`;
  const paid = (rule) => rule.used / rule.prefetches;
  const columns = [
    {
      heading: folder ? `Rule, under ${folder}` : "Rule",
      className: "left clip fill key",
      cell: (rule) => text(rule, folder.length),
      title: (rule) => text(rule),
    },
    {heading: "Support", className: "optional", cell: (rule) => support(rule.support)},
    {heading: "Confidence", className: "optional", cell: (rule) => percent(rule.confidence)},
    {heading: "Fetched", cell: (rule) => count(rule.prefetches)},
    {
      heading: "Used",
      className: "left",
      cell: (rule) => [bar("", [paid(rule), "local"]), count(rule.used)],
    },
  ];
  show(
      "rules",
      cluster.rules.length > 0 ?
          table(columns, cluster.rules.slice(0, LIST_ROWS)) :
          note(prefetcher === "none" ? "Prefetching is off." : "No rule has been mined yet."));
}

function showLedger({ledger}) {
  const kept = ledger.durable ? "on disk" : "in memory only";
  show(
      "ledger", term("State", ledger.error ? "cannot be written" : kept),
      term("Names", count(ledger.names)), term("Records held", count(ledger.records)),
      term("Dropped at checkpoints", count(ledger.first - 1)), term("Size", bytes(ledger.bytes)),
      term("Newest record", count(ledger.last)),
      term("Its hash", element("code", {title: ledger.head}, ledger.head)));
}

function showPanels(cluster, history) {
  cluster.nodes.sort((first, second) => first.id.localeCompare(second.id, "en", {numeric: true}));
  showHeader(cluster);
  showFigures(cluster, history);
  showNodes(cluster, history);
  showTransfers(cluster);
  showObjects(cluster);
  showRules(cluster);
  showLedger(cluster);
}
