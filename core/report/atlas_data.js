// The study's numbers, and positions. Map coordinates are columns and rows of the grid.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const words = data.words;
const isolated = (value) => (data.rightToLeft ? `\u2068${value}\u2069` : value);
// Numbers are shown in the page's digits. Names, positions and the download keep their own.
const { number } = pageLanguage(data.style);
const written = (value) => (typeof value === "number" ? number(value) : value);
const say = (key, values) => words[key].replace(/\{(\w+)\}/g, (_, name) => isolated(written(values[name])));
const latinDigits = (text) => text.replace(/[۰-۹٠-٩]/g, (digit) => digit.charCodeAt(0) % 16);
const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const tableSize = data.durations.length * data.periods.length;
const cells = {};

async function unpackCells() {
  const stream = new Blob([bytesOf(data.cells)]).stream();
  const whole = await new Response(stream.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  const size = data.width * data.height;
  cells.marks = new Uint8Array(whole, 0, size);
  cells.count = 0;
  cells.slot = Int32Array.from(cells.marks, (mark) => (mark ? cells.count++ : -1));
  cells.amounts = new Int16Array(whole.slice(size));
  for (let at = 0; at < cells.amounts.length; at++) {
    if (at % cells.count) cells.amounts[at] += cells.amounts[at - 1];
  }
}

// One entry of a cell's table, as a logarithm.
function logAt(slot, entry) {
  let sum = 0;
  for (let pattern = 0; pattern < data.patterns.length; pattern++) {
    sum += cells.amounts[pattern * cells.count + slot] * data.patterns[pattern][entry];
  }
  return data.mean[entry] + data.step * sum;
}

// The cells around a point that have values, each with its weight, the nearest first.
function cellsAround(x, y) {
  const left = Math.floor(x - 0.5), top = Math.floor(y - 0.5), found = [];
  for (const row of [top, top + 1]) {
    for (const column of [left, left + 1]) {
      const cell = row * data.width + column;
      const weight = (1 - Math.abs(x - 0.5 - column)) * (1 - Math.abs(y - 0.5 - row));
      if (column >= 0 && column < data.width && cells.marks[cell]) found.push({ cell, weight: weight + 1e-9 });
    }
  }
  return found.sort((a, b) => b.weight - a.weight).slice(0, data.isSmooth ? 4 : 1);
}

function blended(around, valueOf) {
  let sum = 0, total = 0;
  for (const { cell, weight } of around) {
    sum += weight * valueOf(cells.slot[cell]);
    total += weight;
  }
  return sum / total;
}

// The DDF table at a point, or null outside the study's area.
function tableAt(x, y) {
  const around = isWithin(data.boundary, x, y) ? cellsAround(x, y) : [];
  if (!around.length) return null;
  const rows = data.durations.flatMap((minutes, d) => data.periods.map((years, p) => {
    const [depth, lower, upper, ratio] = [0, 1, 2, 3].map((part) =>
      Math.exp(blended(around, (slot) => logAt(slot, part * tableSize + d * data.periods.length + p))));
    return { minutes, years, depth, lower, upper, expected: depth * ratio };
  }));
  return { rows, marks: cells.marks[around[0].cell] - 1 };
}

// The lines of caution at a place, worst first.
function cautionsAt(place, region, marks) {
  const { lines, regions, gauges, marks: byMark } = data.cautions, [gauge] = nearestFirst(gauges, place);
  const marked = Object.keys(byMark).filter((flag) => marks & flag).flatMap((flag) => byMark[flag]);
  const found = new Set([...marked, ...regions[region?.name ?? gauge.region], ...gauge.lines]);
  return lines.filter((_, at) => found.has(at));
}

function isWithin(rings, x, y) {
  let inside = false;
  for (const ring of rings) {
    for (let at = 2; at < ring.length; at += 2) {
      const x0 = ring[at - 2], y0 = ring[at - 1], x1 = ring[at], y1 = ring[at + 1];
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

const nodes = new Float32Array(bytesOf(data.lattice.nodes).buffer);

function project(lon, lat) {
  const { west, south, step, shape } = data.lattice;
  const [row, column] = [(lat - south) / step, (lon - west) / step];
  const [i, j] = [row, column].map((at, axis) => Math.max(0, Math.min(Math.floor(at), shape[axis] - 2)));
  return [0, 1].map((axis) => {
    const node = (down, across) => nodes[2 * ((i + down) * shape[1] + j + across) + axis];
    const along = (down) => node(down, 0) + (column - j) * (node(down, 1) - node(down, 0));
    return along(0) + (row - i) * (along(1) - along(0));
  });
}

// By Newton's method, from the middle of the area.
function unproject(x, y) {
  const { west, south, step, shape } = data.lattice, tiny = 1e-3;
  let lon = west + (step * shape[1]) / 2, lat = south + (step * shape[0]) / 2;
  for (let round = 0; round < 12; round++) {
    const [u, v] = project(lon, lat), east = project(lon + tiny, lat), north = project(lon, lat + tiny);
    const [a, b, c, d] = [east[0] - u, north[0] - u, east[1] - v, north[1] - v];
    lon += (tiny * (d * (x - u) - b * (y - v))) / (a * d - b * c);
    lat += (tiny * (a * (y - v) - c * (x - u))) / (a * d - b * c);
  }
  return [lon, lat];
}

function kmBetween(one, other) {
  const half = Math.PI / 360;
  const chord = Math.sin(half * (one.lat - other.lat)) ** 2 +
    Math.cos(2 * half * one.lat) * Math.cos(2 * half * other.lat) * Math.sin(half * (one.lon - other.lon)) ** 2;
  return 12742 * Math.asin(Math.sqrt(chord));
}

const nearestFirst = (gauges, place) =>
  gauges.map((gauge) => ({ ...gauge, km: kmBetween(place, gauge) })).sort((a, b) => a.km - b.km);

// What the three lists at the top have chosen.
function choice() {
  const d = $("duration").selectedIndex, p = $("period").selectedIndex;
  const quantity = $("quantity").value;
  const factor = (minutes) => (quantity === "depth" ? 1 : 60 / minutes);
  return { minutes: data.durations[d], years: data.periods[p], entry: d * data.periods.length + p, quantity, factor };
}

const durationText = (minutes) =>
  minutes < 120 || minutes % 60 ? say("minutes", { count: minutes }) : say("hours", { count: minutes / 60 });

// Children that are strings become text, never markup.
function element(name, children = [], className = "") {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}
