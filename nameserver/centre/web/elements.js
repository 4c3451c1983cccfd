// Building elements and writing figures. Text only ever enters the page as text nodes and
// properties, so keys and node ids cannot become markup.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const {style, ...rest} = properties;
  const made = Object.assign(document.createElement(tag), rest);
  for (const [name, value] of Object.entries(style ?? {})) {
    made.style.setProperty(name, value);
  }
  made.append(...children);
  return made;
}

// Leaves an unchanged part alone, so that a selection or a tooltip in it survives.
function show(id, ...children) {
  const place = byId(id);
  const old = [...place.childNodes];
  const fresh = [...element("div", {}, ...children).childNodes];
  if (old.length !== fresh.length || old.some((child, index) => !child.isEqualNode(fresh[index]))) {
    place.replaceChildren(...fresh);
  }
}

const note = (text) => element("p", {className: "empty"}, text);

function term(name, ...description) {
  return element("div", {}, element("dt", {}, name), element("dd", {}, ...description));
}

// A column is {heading, className, cell(row), title(row)}; the title is optional.
function tableCells(columns, row) {
  return columns.map(
      ({className = "", cell, title}) =>
          element("td", {className, title: title?.(row) ?? ""}, ...[cell(row)].flat()));
}

function table(columns, rows, makeRow = (row) => element("tr", {}, ...tableCells(columns, row))) {
  const headings = columns.map(
      ({heading, className = ""}) =>
          element("th", {className: className.replace("key", ""), scope: "col"}, heading));
  return element(
      "table", {}, element("thead", {}, element("tr", {}, ...headings)),
      element("tbody", {}, ...rows.map(makeRow)));
}

// Parts are [share, class name].
function bar(className, ...parts) {
  return element(
      "span", {className: `bar ${className}`},
      ...parts.map(
          ([share, name = ""]) => element(
              "i", {className: name, style: {width: `${(100 * (share || 0)).toFixed(1)}%`}})));
}

// Every format shows what is unknown, such as 0 / 0, as a dash.
const orDash = (format) => (value) => (Number.isFinite(value) ? format(value) : "–");
const count = orDash((value) => Math.round(value).toLocaleString("en"));
const rate = orDash((value) => (value > 0 && value < 10 ? value.toFixed(1) : count(value)));
const percent = orDash((share) => `${(100 * share).toFixed(1)}%`);
const milliseconds = orDash(
    (value) => `${
        value < 1       ? value.toFixed(3) :
            value < 100 ? value.toFixed(1) :
                          count(value)} ms`);

const bytes = orDash((value) => {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(value, 1)) / 10), units.length - 1);
  const scaled = value / 1024 ** power;
  return `${scaled.toFixed(power > 0 && scaled < 100 ? 1 : 0)} ${units[power]}`;
});

const plural = (amount, noun) => `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
