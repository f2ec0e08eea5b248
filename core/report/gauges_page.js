// The list of gauges, and the page of the one that the address names, as #gauge=ID.
const MOST_VALUES_NAMED = 6;
// The height that can be printed on Letter paper, which is shorter than A4, less a little.
const PRINTED_HEIGHT_PX = (250 * 96) / 25.4;
const stations = [], links = [];
let shown;

// Case, accents and the Arabic forms of Persian letters do not matter in a search.
const folded = (text) => text.normalize("NFKD").replace(/[\p{M}\u200c\s]/gu, "").replace(/[يى]/g, "ی").replace(/ك/g, "ک").toLowerCase();
const titleOf = (station) => (nameOf(station) === station.id ? station.id : `${isolated(station.name)} (${isolated(station.id)})`);
const durationsOf = (rows) => distinct(rows.map((row) => row.duration_min)).filter(Number.isFinite).sort((a, b) => a - b);

function filterList() {
  const wanted = folded($("search").value);
  stations.forEach((station, at) => (links[at].hidden = !folded(station.name + station.id).includes(wanted)));
  $("count").textContent = say("listed", { count: links.filter((link) => !link.hidden).length, total: links.length });
}

function someValues(rows) {
  const named = [...rows].sort((a, b) => b.depth_mm - a.depth_mm).slice(0, MOST_VALUES_NAMED);
  const rest = rows.length - named.length;
  const values = named.map((row) => valueText(row.depth_mm, row.year));
  return rest ? say("more", { names: joined(values), count: rest }) : listed(values);
}

// What is doubted, the worst first.
function doubts(station, minutes, rows, tests) {
  const lines = [], duration = durationText(minutes);
  if (station.doubt) lines.push(`${say("doubted", { doubt: data.terms[station.doubt] })} ${station.doubt_reason}`);
  if (station.status === data.tableOnly) lines.push(words.tableOnly);
  else if (station.status !== data.used) lines.push(say("unused", { status: data.terms[station.status] }));
  const wrong = distinct(rowsOf("published", station.gauge).map((row) => row.fate)).filter((fate) => data.wrongTable.includes(fate));
  if (wrong.length) lines.push(say("wrongTable", { reasons: listed(wrong.map((fate) => data.terms[fate])) }));
  const discordant = tests.filter((test) => test.verdict === data.discordant);
  const here = discordant.find((test) => test.duration_min === minutes), others = discordant.filter((test) => test !== here);
  if (here) {
    const verdict = say("discordantAt", { duration, d: fixed(here.D, 2), limit: fixed(here.D_critical, 2) });
    lines.push(`${verdict} ${here.why} ${words.notProof}`);
  }
  if (others.length) lines.push(say("discordantElsewhere", { durations: listed(durationsOf(others).map(durationText)) }));
  for (const mark of ["aside", "flagged"]) {
    const marked = rows.filter((row) => markOf(row) === mark);
    if (marked.length) lines.push(say(`${mark}Years`, { duration, values: someValues(marked) }));
  }
  return lines;
}

function depthBlocks(rows, curve) {
  const band = (row) => (Number.isFinite(row.lower_mm) ? `${fixed(row.lower_mm)}–${fixed(row.upper_mm)}` : "–");
  const table = tableOf([words.period, words.own, words.study, words.band], curve.map((row) => [
    say("years", { count: row.return_period_yr }), fixed(row.own_mm), fixed(row.study_mm), element("td", { dir: "ltr" }, band(row)),
  ]), "figures");
  const storms = rows.filter((row) => Number.isFinite(row.storm_mm)).sort((a, b) => b.storm_mm - a.storm_mm);
  const values = storms.slice(0, data.largestStorms).map((row) =>
    valueText(row.storm_mm, row.year) + (row.storm_date ? ` (${isolated(row.storm_date)})` : ""));
  return [table, small(values.length ? say("storms", { values: listed(values) }) : "")];
}

// A row for each duration, and a column for each return period.
function publishedBlocks(depths) {
  const periods = distinct(depths.map((row) => row.return_period_yr)).sort((a, b) => a - b);
  const cell = (row) => element("td", { dir: "ltr" }, row ? `${fixed(row.printed_mm)} (${fixed(row.study_mm)})` : "–");
  const rows = durationsOf(depths).map((minutes) => {
    const curve = depths.filter((row) => row.duration_min === minutes);
    const cells = periods.map((years) => cell(curve.find((row) => row.return_period_yr === years)));
    return [durationText(minutes), ...cells, fixed(curve[0].years_counted, 0), data.terms[curve[0].fate]];
  });
  const headings = periods.map((years) => say("years", { count: +years.toFixed(2) }));
  const table = tableOf([words.duration, ...headings, words.yearsCounted, words.status], rows, "figures");
  return rows.length ? [table, small(words.publishedNote)] : [];
}

function testBlocks(station, tests) {
  const error = station.hidden_error_percent, bias = station.hidden_bias_percent;
  const scores = { error: fixed(error, 0), bias: fixed(Math.abs(bias), 0) };
  const hidden = element("p", {}, Number.isFinite(error) ? say(bias > 0 ? "tooHigh" : "tooLow", scores) : words.notHidden);
  if (!tests.length) return [hidden];
  const table = tableOf(["", ...tests.map((test) => durationText(test.duration_min))], [
    ["D", ...tests.map((test) => element("td", { class: test.verdict === data.discordant ? "over" : "" }, fixed(test.D, 2)))],
    [words.limit, ...tests.map((test) => fixed(test.D_critical, 2))],
  ], "figures");
  return [table, small(words.dNote), hidden];
}

// Those on the whole gauge or at this duration. Years that share a reason share a row.
function findingBlocks(findings, minutes) {
  const here = findings.filter((row) => row.doubt || !Number.isFinite(row.year) || row.duration_min === minutes);
  const groups = new Map();
  for (const row of here) {
    const key = row.action + row.reason;
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  const when = (row) => (Number.isFinite(row.year) ? local.year(row.year)
    : Number.isFinite(row.duration_min) ? durationText(row.duration_min) : words.wholeGauge);
  const rows = [...groups.values()].map((group) => [listed(distinct(group.map(when))), data.terms[group[0].action], group[0].reason]);
  const others = durationsOf(findings.filter((row) => !here.includes(row))).map(durationText);
  return [
    ...(rows.length ? [tableOf([words.year, words.status, words.reason], rows)] : []),
    ...(others.length ? [small(say("elsewhere", { durations: listed(others) }))] : []),
  ];
}

function decisionBlocks(decisions) {
  const where = (row) => (row.with_station ? say("withStation", { id: row.with_station })
    : row.region && say("toRegion", { name: row.region }));
  const rows = decisions.map((row) => [
    Number.isFinite(row.year) ? local.year(row.year) : words.wholeGauge,
    joined([data.terms[row.decision], where(row)].filter(Boolean)), row.reason, row.date, data.terms[row.applied],
  ]);
  return rows.length ? [tableOf([words.year, words.decision, words.reason, words.date, words.applied], rows)] : [];
}

function valuesTable(rows, neighbours) {
  const headings = [words.year, words.recorded, words.date, words.status, words.inFit, ...neighbours.map((each) => each.name)];
  return tableOf(headings, rows.map((row) => [
    local.year(row.year), fixed(row.depth_mm), row.date, data.terms[row.fate], fixed(row.used_mm),
    ...neighbours.map((each) => fixed(each.rows.find((theirs) => theirs.year === row.year)?.storm_mm)),
  ]), "figures");
}

// A part with nothing to show loses its heading too.
function fill(id, blocks) {
  $(id).replaceChildren(...blocks);
  $(id).parentElement.hidden = !blocks.length;
}

function showDuration() {
  const { gauge } = shown, minutes = Number($("duration").value);
  const atDuration = (name, of) => rowsOf(name, of).filter((row) => row.duration_min === minutes);
  const rows = atDuration("maxima", gauge), curve = atDuration("curves", gauge), tests = rowsOf("discordancy", gauge);
  const years = new Set(rows.map((row) => row.year));
  const neighbours = rowsOf("neighbours", gauge).map(({ other, distance_km }) => ({
    name: nameOf(stations[other]),
    km: fixed(distance_km, distance_km < 10 ? 1 : 0),
    rows: atDuration("maxima", other).filter((row) => years.has(row.year) && Number.isFinite(row.storm_mm)),
  }));
  const lines = doubts(shown, minutes, rows, tests), blamedYear = tests.find((test) => test.duration_min === minutes)?.year;
  $("why").className = lines.length ? "" : "calm";
  $("why").replaceChildren(...(lines.length ? lines : [words.noDoubt]).map((text) => element("p", {}, text)));
  fill("years", rows.length ? yearsChart(rows, blamedYear) : []);
  fill("curve", rows.length ? [...curveChart(rows, curve), ...depthBlocks(rows, curve)] : []);
  fill("neighbours", rows.length && neighbours.length ? neighboursChart(nameOf(shown), rows, neighbours) : []);
  fill("published", publishedBlocks(rowsOf("published", gauge)));
  fill("tests", testBlocks(shown, tests));
  fill("decisions", decisionBlocks(rowsOf("decisions", gauge)));
  fill("findings", findingBlocks(rowsOf("findings", gauge), minutes));
  fill("values", rows.length ? [valuesTable(rows, neighbours)] : []);
}

function showGauge() {
  const id = new URLSearchParams(location.hash.slice(1)).get("gauge");
  shown = id === null ? stations[0] : stations.find((station) => station.id === id);
  $("message").textContent = shown ? "" : say("unknown", { id });
  $("gauge").hidden = !shown;
  links.forEach((link, at) => link.setAttribute("aria-current", stations[at] === shown));
  if (!shown) return;
  $("heading").textContent = titleOf(shown);
  const facts = [[words.status, data.terms[shown.status]], [words.region, shown.region], [words.recordYears, shown.years]];
  $("facts").textContent = facts.filter(([, value]) => value).map(([name, value]) => `${name}: ${isolated(written(value))}`).join(" · ");
  const durations = durationsOf(rowsOf("maxima", shown.gauge));
  $("duration").replaceChildren(...durations.map((minutes) => new Option(durationText(minutes), minutes, false, minutes === shown.telling_min)));
  $("choice").hidden = !durations.length;
  showDuration();
  links[shown.gauge].scrollIntoView({ block: "nearest" });
  $("main").scrollTop = 0;
}

// A gauge with many findings is printed smaller, so that it stays on one page.
function fitToPaper() {
  const { classList, style } = document.body;
  classList.add("printed");
  style.removeProperty("--fit");
  style.setProperty("--fit", Math.min(1, PRINTED_HEIGHT_PX / document.body.offsetHeight));
}

async function start() {
  await Promise.all(Object.values(data.tables).map(unpack));
  for (let gauge = 0; gauge < data.tables.stations.size; gauge++) {
    const station = stationAt(gauge), href = `#gauge=${encodeURIComponent(station.id)}`;
    stations.push(station);
    links.push(element("a", { href, title: station.id }, ownDirection(nameOf(station)), element("small", {}, data.terms[station.concern])));
    $("list").append(links.at(-1));
  }
  $("search").addEventListener("input", filterList);
  $("duration").addEventListener("change", showDuration);
  addEventListener("hashchange", showGauge);
  addEventListener("beforeprint", fitToPaper);
  addEventListener("afterprint", () => document.body.classList.remove("printed"));
  filterList();
  showGauge();
}

start();
