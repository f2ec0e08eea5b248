// The study's tables, and the words and elements that show them. Text is only ever set as text.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const words = data.words;
const hasRightToLeft = (value) => /[\p{sc=Arabic}\p{sc=Hebrew}]/u.test(value);
const isolated = (value) => (data.rightToLeft || hasRightToLeft(value) ? `\u2068${value}\u2069` : value);
const local = pageLanguage(data.style);
// Text may be an id, and keeps its digits.
const written = (value) => (typeof value === "number" ? local.number(value) : value);
const say = (key, values) => words[key].replace(/\{(\w+)\}/g, (_, name) => isolated(written(values[name])));
// A list of isolated items has no letter to take its direction from, so that is stated.
const directed = (text) => (data.rightToLeft ? `\u2067${text}\u2069` : text);
const listed = (items) => directed(local.list(items.map(isolated)));
const joined = (items) => directed(items.map(isolated).join(data.style.comma));
const fixed = (value, digits = 1) => (Number.isFinite(value) ? local.number(value.toFixed(digits)) : "–");
const distinct = (items) => [...new Set(items)];
const markOf = (row) => data.marks[row.fate] ?? "notUsed";
const nameOf = (station) => station.name || station.id;

function durationText(minutes) {
  const isHours = minutes > 60 && minutes % 60 === 0;
  return isHours ? say("hours", { count: minutes / 60 }) : say("minutes", { count: +minutes.toFixed(2) });
}

async function unpack(table) {
  const stream = new Blob([Uint8Array.from(atob(table.bytes), (letter) => letter.charCodeAt(0))]).stream();
  const whole = await new Response(stream.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  table.numbers = new Float32Array(whole);
  table.size = table.numbers.length / table.columns.length;
}

function rowAt({ columns, texts, numbers, size }, row) {
  return Object.fromEntries(columns.map((name, column) => {
    const value = numbers[column * size + row];
    return [name, texts[name] ? texts[name][value] : value];
  }));
}

// A gauge is known by its position in the table of stations, which every table has as its first column.
function rowsOf(name, gauge) {
  const table = data.tables[name], rows = [];
  for (let row = 0; row < table.size; row++) {
    if (table.numbers[row] === gauge) rows.push(rowAt(table, row));
  }
  return rows;
}

const stationAt = (gauge) => rowAt(data.tables.stations, gauge);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const element = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const ownDirection = (text) => element("bdi", {}, text);
const small = (text) => element("p", { class: "small" }, text);

// A cell is a text, or a finished element.
function tableOf(headings, rows, kind = "") {
  const cell = (tag) => (value) => (value instanceof Node ? value : element(tag, {}, ownDirection(value)));
  const lines = [headings.map(cell("th")), ...rows.map((row) => row.map(cell("td")))];
  const table = element("table", { class: kind }, ...lines.map((cells) => element("tr", {}, ...cells)));
  return element("div", { class: "scroll" }, table);
}
