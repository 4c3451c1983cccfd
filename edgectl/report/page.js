// Builds the page. Text from the results reaches it only as text nodes.
"use strict";

const FIGURES_AT_FIRST = 4;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const button = (text, onclick, className = "") =>
    element("button", {type: "button", onclick, className}, text);

// Saving -----------------------------------------------------------------------------------------

function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Text that a spreadsheet would run as a formula gets an apostrophe before it.
function csvField(value) {
  if (value == null || typeof value === "number") {
    return isNumber(value) ? String(Number(value.toPrecision(12))) : "";
  }
  const text = String(value).replace(/^[=+\-@\t\r]/, "'$&");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function saveCsv(rows, name) {
  const lines = rows.map((row) => row.map(csvField).join(",") + "\r\n");
  save(new Blob(lines, {type: "text/csv"}), name);
}

// One column for each series.
function panelRows(panel) {
  const labels = panel.series.map((series) => series.label);
  if (panel.kind === "bars") {
    const row = (label, index) => [label, ...panel.series.map((series) => series.values[index])];
    return [["system", ...(labels.length > 1 ? labels : [panel.title])], ...panel.labels.map(row)];
  }
  const columns = panel.series.map((series) => new Map(series.points.map(({x, y}) => [x, y])));
  const places = ascending(columns.flatMap((column) => [...column.keys()]));
  const row = (x) => [x, ...columns.map((column) => column.get(x))];
  return [[panel.axis, ...labels], ...places.map(row)];
}

// Every plain member of a result, with nested names joined by dots.
function flatten(object, prefix = "") {
  return Object.entries(object).flatMap(([name, value]) => {
    if (Array.isArray(value)) return [];
    const isNested = value !== null && typeof value === "object";
    return isNested ? flatten(value, `${prefix}${name}.`) : [[prefix + name, value]];
  });
}

function saveRuns(files) {
  const rows = files.flatMap(
      (file) => file.runs.map((run) => new Map(flatten({...run, command: file.command}))));
  const names = distinct(rows.flatMap((row) => [...row.keys()]));
  saveCsv([names, ...rows.map((row) => names.map((name) => row.get(name)))], "runs.csv");
}

// Figures ----------------------------------------------------------------------------------------

function panelElement(panel, figure, isShown) {
  const words = panel.title.toLowerCase().replace(/\(.*?\)/, "").match(/[a-z0-9.]+/g);
  const name = ["figure", figure.number, ...words].join("-");
  const saveImage = () =>
      panelImage(panel, figure, isShown).toBlob((blob) => save(blob, `${name}.png`));
  const heading = element(
      "h3",
      {},
      element("span", {}, panel.title),
      button("PNG", saveImage, "save-image"),
      button("CSV", () => saveCsv(panelRows(panel), `${name}.csv`), "save-figures"),
  );
  const canvas = element("canvas", {role: "img", ariaLabel: panel.title});
  const plot = element("div", {className: "plot"}, canvas);
  plot.style.setProperty("--height", `${panelHeight(panel)}px`);
  return element("div", {className: "panel"}, heading, plot);
}

// A click on an entry hides or shows that series in all of the figure's charts.
function legendElement(figure, charts, hidden) {
  const entries =
      figure.panels.flatMap((panel) => legendSeries(panel).map((series) => ({panel, series})));
  const buttons = groupBy(entries, (entry) => entry.series.label).map(([{panel, series}]) => {
    const swatch = element("canvas", {width: 2 * SWATCH.width, height: 2 * SWATCH.height});
    swatch.getContext("2d").scale(2, 2);
    drawSwatch(swatch.getContext("2d"), panel, series, 0, 0);
    const toggle = button(series.label, () => {
      if (!hidden.delete(series.label)) hidden.add(series.label);
      toggle.setAttribute("aria-pressed", !hidden.has(series.label));
      for (const chart of charts) {
        chart.data.datasets.forEach((dataset) => (dataset.hidden = hidden.has(dataset.label)));
        chart.update();
      }
    });
    toggle.prepend(swatch);
    return toggle;
  });
  return element("div", {className: "legend"}, ...buttons);
}

function addFigure(parent, figure) {
  const hidden = new Set();
  const isShown = (series) => !hidden.has(series.label);
  const panels = figure.panels.map((panel) => panelElement(panel, figure, isShown));
  const grid = element("div", {className: "panels"}, ...panels);
  const count = panels.length;
  const columns = figure.columns ?? (count === 4 ? 4 : Math.min(3, count));
  grid.style.setProperty("--columns", columns);
  const number = element("b", {}, `Figure ${figure.number}. `);
  // Chart.js takes a chart's size from its place on the page, so that comes first.
  const caption = element("figcaption", {}, number, figure.caption);
  parent.append(element("figure", {className: count === 1 ? "half" : ""}, grid, caption));
  const charts = panels.map(
      (panel, index) => new Chart(
          panel.querySelector("canvas"), chartConfiguration(figure.panels[index], figure)),
  );
  grid.after(legendElement(figure, charts, hidden));
}

function addSections(sections) {
  sections.flatMap(({figures}) => figures).forEach((figure, i) => (figure.number = i + 1));
  for (const {heading, figures} of sections) {
    const section = element("section", {}, element("h2", {}, heading));
    document.querySelector("#figures").append(section);
    figures.slice(0, FIGURES_AT_FIRST).forEach((figure) => addFigure(section, figure));
    const rest = figures.slice(FIGURES_AT_FIRST);
    const showRest = ({target}) => {
      target.remove();
      rest.forEach((figure) => addFigure(section, figure));
    };
    if (rest.length > 0) {
      section.append(button(`Show ${plural(rest.length, "more figure")}`, showRest, "more"));
    }
  }
}

// The tables -------------------------------------------------------------------------------------

function tableColumns(runs) {
  const always = [NODES, CAPACITY, ...PARTS];
  const settings =
      [
        ZIPF, SEED, NODES, CAPACITY, ...SYSTEM
      ].filter((each) => varies(each, runs) || (always.includes(each) && each.of(runs[0]) != null))
          .map((each) => ({
                 heading: each.heading[0].toUpperCase() + each.heading.slice(1),
                 of: each.of,
                 text: each.format ?? String,
                 numeric: runs.some((run) => isNumber(each.of(run))),
               }));
  const counts = [LOCAL_HITS, CLUSTER_HITS, ORIGIN_FETCHES, BYTE_HITS, BOUND];
  const measures =
      [...counts, DELAY, LATENCY, TIME, ...MOBILE, ERRORS]
          .filter((measured) => runs.some((run) => isNumber(measured.of(run))))
          .map((measured) => ({
                 heading: titleOf(measured),
                 of: (run) => (isNumber(measured.of(run)) ? measured.of(run) : undefined),
                 text: (value) => formatNumber(value, measured.digits),
                 numeric: true,
                 isFault: measured === ERRORS,
               }));
  return [...settings, ...measures];
}

function tableRow(run, columns) {
  const cells = columns.map((column) => {
    const value = column.of(run);
    const cell = element("td", {}, value == null ? "–" : column.text(value, run));
    cell.classList.toggle("number", column.numeric);
    cell.classList.toggle("fault", Boolean(column.isFault && value));
    return cell;
  });
  return element("tr", {}, ...cells);
}

function compareValues(first, second) {
  if (isNumber(first) && isNumber(second)) return first - second;
  return String(first ?? "").localeCompare(String(second ?? ""));
}

// Of the runs on one trace.
function addTable(runs) {
  const columns = tableColumns(runs);
  const body = element("tbody", {});
  const fill = (ordered) => body.replaceChildren(...ordered.map((run) => tableRow(run, columns)));
  const headings = columns.map((column) => {
    const onclick = ({target}) => {
      const sign = target.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((heading) => heading.removeAttribute("aria-sort"));
      target.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      fill([...runs].sort((one, other) => sign * compareValues(column.of(one), column.of(other))));
    };
    return element("th", {onclick, className: column.numeric ? "number" : ""}, column.heading);
  });
  fill(runs);
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
  const scroller = element("div", {className: "scroll"}, table);
  document.querySelector("#table").append(element("h3", {}, TRACE.of(runs[0])), scroller);
}

// Sources ----------------------------------------------------------------------------------------

function traceFacts(runs) {
  return groupBy(runs, (run) => run.trace).flatMap(([{trace}]) => {
    if (trace == null) return [];
    const facts = [
      trace.synthetic ? traceName(trace) : trace.name,
      trace.zipf != null && `Zipf ${trace.zipf}`,
      isNumber(trace.requests) && plural(trace.requests, "request"),
      isNumber(trace.keys) && plural(trace.keys, "key"),
    ];
    return [
      ["Trace", facts.filter(Boolean).join(", ")],
      ["SHA-256", element("code", {}, trace.sha256 ?? "not recorded")],
    ];
  });
}

function sourceElement(file, index) {
  const version = file.edged_version == null ? "" : `, from edgectl ${file.edged_version}`;
  const facts = [
    ["Results", fileName(file, index) + version],
    ["Command", element("code", {}, file.command ?? "not recorded")],
    ["Seed", distinct(file.runs.flatMap(seedsOf)).join(", ") || "not recorded"],
    ...traceFacts(file.runs),
  ];
  const pair = ([name, value]) => [element("dt", {}, name), element("dd", {}, value)];
  return element("dl", {}, ...facts.flatMap(pair));
}

function showReport({title, files}) {
  const runs = listRuns(files);
  const failed = runs.filter((run) => run.errors > 0).length;
  document.title = document.querySelector("h1").textContent = title;
  document.querySelector("#summary")
      .append(
          `${plural(runs.length, "run")} on ${distinct(runs.map(TRACE.of)).join("; ")}. `,
          failed > 0 ?
              element("span", {className: "fault"}, `${plural(failed, "run")} had errors.`) :
              "",
      );
  document.querySelector("#save-runs").onclick = () => saveRuns(files);
  document.querySelector("#sources").append(...files.map(sourceElement));
  groupBy(runs, TRACE.of).forEach(addTable);
  addSections(planSections(runs));
}

showReport(JSON.parse(document.querySelector("#results").textContent));
