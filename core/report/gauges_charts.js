// The three charts of a gauge at one duration.
const WIDTH = 520, HEIGHT = 270, LEFT = 42, RIGHT = WIDTH - 14, TOP = 40, BOTTOM = HEIGHT - 38;
const COLOURS = { used: "#0072b2", flagged: "#e69f00", aside: "#c0392b", notUsed: "#9aa5b1" };
const STUDY_COLOUR = "#1f2933", BAND_COLOUR = "#dde3e9";
const NEIGHBOUR_COLOURS = ["#009e73", "#cc79a7", "#8c6d31", "#7b8794"];

const largest = (values) => Math.max(0, ...values.filter(Number.isFinite));
const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1] ?? 0;
const label = (x, y, text, more = {}) => shape("text", { x, y, "text-anchor": "middle", ...more }, written(text));
const pathOf = (points) => points.map((point, at) => `${at ? "L" : "M"}${point}`).join("");
const line = (d, stroke, more = {}) => shape("path", { d, stroke, fill: "none", "stroke-width": 2, ...more });

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

// The top of a chart. Doubted depths may run off it, so that one error does not flatten the rest.
function topFor(rows, column, others = []) {
  const depths = rows.map((row) => row[column]);
  const plain = rows.filter((row) => !["flagged", "aside"].includes(markOf(row))).map((row) => row[column]);
  const room = Math.max(1.4 * largest([...plain, ...others]), 3 * median(depths));
  return 1.04 * Math.min(largest([...depths, ...others]), room) || 1;
}

class Chart {
  constructor(title, [first, last], top) {
    this.top = top;
    this.cuts = 0;
    this.x = (value) => LEFT + ((value - first) / (last - first)) * (RIGHT - LEFT);
    this.y = (depth) => BOTTOM - (Math.min(Math.max(depth, 0), top) / top) * (BOTTOM - TOP);
    this.svg = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title });
    for (let step = roundStep(top / 6), depth = 0; depth <= top; depth += step) {
      this.add(line(`M${LEFT},${this.y(depth)}H${RIGHT}`, "#e4e7eb", { "stroke-width": 1 }));
      this.add(label(LEFT - 5, this.y(depth) + 4, +depth.toPrecision(6), { "text-anchor": "end" }));
    }
  }

  add(...shapes) {
    this.svg.append(...shapes);
  }

  axis(title, ticks) {
    this.add(...ticks.map(([value, text]) => label(this.x(value), BOTTOM + 16, text)));
    this.add(label((LEFT + RIGHT) / 2, HEIGHT - 4, title));
  }

  // The figures of depths above the top take turns on two lines, since they may be a year apart.
  markIfCut(x, depth, colour) {
    if (depth <= this.top) return;
    this.add(shape("path", { d: `M${x - 5},${TOP - 1}h10l-5,-8z`, fill: colour }));
    this.add(label(x, TOP - 12 - 14 * (this.cuts++ % 2), fixed(depth, 0), { class: "cut", "font-weight": 700 }));
  }

  dot(x, depth, colour, tip, r = 3.5) {
    this.add(shape("circle", { cx: x, cy: this.y(depth), r, fill: colour }, shape("title", {}, tip)));
    this.markIfCut(x, depth, colour);
  }

  // `entries` are pairs of a colour and its meaning.
  withLegend(entries, ...notes) {
    const keys = entries.map(([colour, text]) =>
      element("span", {}, element("i", { style: `background: ${colour}` }), text));
    const note = [this.cuts ? words.cut : "", ...notes].filter(Boolean).join(" ");
    return [this.svg, element("div", { class: "legend" }, ...keys), small(note)];
  }
}

function chartByYear(title, rows, top) {
  const first = rows[0].year, last = rows.at(-1).year;
  const chart = new Chart(title, [first - 0.7, last + 0.7], top), ticks = [];
  const step = roundStep(Math.max((last - first) / 8, 1));
  for (let year = Math.ceil(first / step) * step; year <= last; year += step) ticks.push([year, local.briefYear(year)]);
  chart.axis(words.year, ticks);
  return chart;
}

const valueText = (depth, year) => say("value", { depth: fixed(depth), year: local.year(year) });
const tipOf = (row) => `${valueText(row.depth_mm, row.year)} ${isolated(row.date)} ${data.terms[row.fate]}`;
const markEntries = (marks) => Object.keys(COLOURS).filter((mark) => marks.includes(mark)).map((mark) => [COLOURS[mark], words[mark]]);

// `blamedYear` is the one that adds most to a discordant D.
function yearsChart(rows, blamedYear) {
  const chart = chartByYear(words.byYear, rows, topFor(rows, "depth_mm"));
  const width = Math.min(0.75 * (chart.x(1) - chart.x(0)), 24);
  const bar = (row, depth, mark) => {
    const height = Math.max(BOTTOM - chart.y(depth), 2);
    const box = { x: chart.x(row.year) - width / 2, y: BOTTOM - height, width, height };
    chart.add(shape("rect", { ...box, class: mark, fill: COLOURS[mark] }, shape("title", {}, tipOf(row))));
  };
  const hasRest = (row) => markOf(row) === "aside" && Number.isFinite(row.storm_mm);
  for (const row of [...rows].sort((a, b) => a.year - b.year || b.depth_mm - a.depth_mm)) {
    bar(row, row.depth_mm, markOf(row));
    if (hasRest(row)) bar(row, row.storm_mm, "used");
    chart.markIfCut(chart.x(row.year), row.depth_mm, COLOURS[markOf(row)]);
  }
  // After the bars, which would otherwise hide it.
  for (const row of rows.filter((each) => each.year === blamedYear && each.depth_mm <= chart.top)) {
    chart.add(label(chart.x(row.year), chart.y(row.depth_mm) - 5, local.briefYear(row.year), { "font-weight": 700 }));
  }
  return chart.withLegend(markEntries(rows.map(markOf)), rows.some(hasRest) ? words.rest : "");
}

// The return period is on Gumbel's scale.
function curveChart(rows, curve) {
  const reduced = (years) => -Math.log(-Math.log(1 - 1 / years));
  const points = rows.filter((row) => Number.isFinite(row.plotted_mm)).sort((a, b) => b.plotted_yr - a.plotted_yr);
  const periods = curve.map((row) => row.return_period_yr), all = [...periods, ...points.map((row) => row.plotted_yr)];
  const range = [reduced(Math.min(...all)) - 0.15, reduced(Math.max(...all)) + 0.15];
  const chart = new Chart(words.curve, range, topFor(points, "plotted_mm", curve.flatMap((row) => [row.upper_mm, row.own_mm])));
  const along = (column) => curve.filter((row) => Number.isFinite(row[column]))
    .map((row) => [chart.x(reduced(row.return_period_yr)), chart.y(row[column])]);
  const [own, study] = [along("own_mm"), along("study_mm")], entries = [];
  chart.axis(words.periodAxis, periods.map((years) => [reduced(years), years]));
  if (study.length) {
    const band = pathOf([...along("lower_mm"), ...along("upper_mm").reverse()]);
    chart.add(shape("path", { d: band, fill: BAND_COLOUR }), line(pathOf(study), STUDY_COLOUR));
    entries.push([STUDY_COLOUR, words.study], [BAND_COLOUR, words.band]);
  }
  if (own.length) {
    chart.add(line(pathOf(own), COLOURS.used, { "stroke-dasharray": "6 3" }));
    entries.unshift([COLOURS.used, words.own]);
  }
  // What is in the fit for a year with a wrong day is its next largest, which is not doubted.
  const markAt = (row) => (markOf(row) === "aside" && Number.isFinite(row.used_mm) ? "used" : markOf(row));
  points.forEach((row, rank) => {
    const x = chart.x(reduced(row.plotted_yr));
    chart.dot(x, row.plotted_mm, COLOURS[markAt(row)], valueText(row.plotted_mm, row.year));
    // The years take turns above and below their points, which may lie close together.
    const y = chart.y(row.plotted_mm) + (rank % 2 || row.plotted_mm > chart.top ? 18 : -8);
    if (rank < data.largestStorms) chart.add(label(x, y, local.briefYear(row.year)));
  });
  entries.push(...markEntries(points.map(markAt).filter((mark) => mark !== "used")));
  return chart.withLegend(entries, own.length ? words.curveNote : words.unusedCurveNote);
}

// Each of the `neighbours` has a `name`, its `km`, and its believed `rows` in the gauge's years.
function neighboursChart(name, rows, neighbours) {
  const theirs = neighbours.flatMap((each) => each.rows).filter((row) => markOf(row) !== "flagged");
  const chart = chartByYear(words.neighbours, rows, topFor(rows, "depth_mm", theirs.map((row) => row.storm_mm)));
  // The line breaks where a year is missing.
  const path = (values, column) => values.map((row, at) =>
    `${values[at - 1]?.year === row.year - 1 ? "L" : "M"}${chart.x(row.year)},${chart.y(row[column])}`).join("");
  const entries = neighbours.map((each, at) => {
    const colour = NEIGHBOUR_COLOURS[at % NEIGHBOUR_COLOURS.length];
    chart.add(line(path(each.rows, "storm_mm"), colour, { "stroke-width": 1 }));
    for (const row of each.rows) {
      chart.dot(chart.x(row.year), row.storm_mm, colour, `${isolated(each.name)}: ${valueText(row.storm_mm, row.year)}`, 2.2);
    }
    return [colour, say(each.rows.length ? "neighbour" : "notRecorded", each)];
  });
  chart.add(line(path(rows, "depth_mm"), COLOURS.used));
  for (const row of rows) chart.dot(chart.x(row.year), row.depth_mm, COLOURS[markOf(row)], tipOf(row));
  return chart.withLegend([[COLOURS.used, isolated(name)], ...entries], words.neighbourNote);
}
