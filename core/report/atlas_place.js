// The chosen place: its table, chart, cautions and download. The address holds the place.
const digits = (value) => number(value.toFixed(value < 10 ? 2 : value < 1000 ? 1 : 0));
const kmText = (km) => number(km.toFixed(km < 10 ? 1 : 0));
const LINE_COLOURS = ["#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e", "#440154"];

// Also with Persian digits, or a decimal comma.
function degrees(text) {
  const plain = latinDigits(text ?? "").trim().replace(/[,٫/]/, ".").replace("−", "-");
  return /^[-+]?\d+(\.\d*)?$/.test(plain) ? Number(plain) : NaN;
}

function showPlace() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const place = { lon: degrees(asked.get("lon")), lat: degrees(asked.get("lat")) };
  const isPlace = Math.abs(place.lon) <= 360 && Math.abs(place.lat) <= 90;
  view.pin = isPlace ? project(place.lon, place.lat) : null;
  const found = isPlace && tableAt(...view.pin);
  $("message").textContent = found ? "" : isPlace ? outsideText(place) : asked.has("lon") ? words.badPlace : words.hint;
  $("result").hidden = !found;
  $("ddf").replaceChildren();
  if (isPlace) [$("lon").value, $("lat").value] = [place.lon, place.lat];
  if (found) {
    const region = data.regions.find(({ rings }) => isWithin(rings, ...view.pin));
    const position = element("bdi", [`${place.lon}°, ${place.lat}°`]);
    position.dir = "ltr";
    const named = namedPlaces.find(({ lon, lat }) => lon === place.lon && lat === place.lat);
    const [name, ...within] = [named?.name, provinceAt(view.pin)?.name, region && say("region", region)]
      .map((text) => text && element("bdi", [text]));
    $("heading").replaceChildren(...[name, position, ...within].filter(Boolean).flatMap((part) => [" · ", part]).slice(1));
    revealPin();
    const cautions = cautionsAt(place, region, found.marks);
    showTable(found.rows);
    showCautions(cautions);
    showChart(found.rows);
    showGauges(place);
    $("download").onclick = () => download(place, found.rows, cautions);
  }
  draw();
}

const outsideText = (place) =>
  `${words.outside} ${say("gaugeAway", { km: kmText(nearestFirst(data.gauges, place)[0].km) })}`;

// The worst go above the table and the rest below. An opened one frames the values it bears on.
function showCautions(cautions) {
  const { mostAbove } = data.cautions;
  const items = cautions.map(({ text, sentences }) => element("details", [element("summary", [text]), element("p", [sentences])]));
  const frame = () => $("ddf").querySelectorAll("td").forEach((cell) =>
    cell.classList.toggle("doubted", cautions.some(({ entries }, at) => items[at].open && entries.includes(+cell.dataset.entry))));
  for (const item of items) item.ontoggle = frame;
  const lesser = items.slice(mostAbove);
  const more = lesser.length ? [element("small", [say("moreCautions", { count: lesser.length })])] : [];
  $("warnings").replaceChildren(...items.slice(0, mostAbove), ...more);
  $("lesser").replaceChildren(...lesser);
}

// The table never scrolls sideways, since a number cut at the edge reads as another: 64.9 as 4.9.
// Return periods that have no room go into further blocks below.
function showTable(rows) {
  const table = $("ddf"), { periods } = data;
  for (let blocks = 1; blocks <= periods.length; blocks++) {
    const across = Math.ceil(periods.length / blocks);
    const bodies = periods.flatMap((_, at) => (at % across ? [] : [tableBlock(rows, periods.slice(at, at + across))]));
    table.replaceChildren(element("caption", [words[choice().quantity]]), ...bodies);
    if (table.offsetWidth <= table.parentElement.offsetWidth) break;
  }
}

function tableBlock(rows, periods) {
  const chosen = choice();
  const cell = (row) => {
    const [value, lower, upper, expected] = [row.depth, row.lower, row.upper, row.expected].map((mm) => digits(chosen.factor(row.minutes) * mm));
    const below = [element("small", [`${lower}–${upper}`]), " ", element("small", [`(${expected})`], "expected")];
    const made = element("td", [value, " ", ...below], row === rows[chosen.entry] ? "chosen" : "");
    made.dataset.entry = rows.indexOf(row);
    return made;
  };
  const head = element("tr", [words.duration, ...periods.map((count) => say("years", { count }))].map((text) => element("th", [text])));
  return element("tbody", [head, ...data.durations.map((minutes) => element("tr", [
    element("th", [durationText(minutes), data.inferred.includes(minutes) ? element("small", [words.inferred]) : ""]),
    ...rows.filter((row) => row.minutes === minutes && periods.includes(row.years)).map(cell),
  ]))]);
}

function showChart(rows) {
  const { years, factor, quantity } = choice(), chart = $("chart");
  const add = (name, attributes, text = "") => {
    const made = chart.appendChild(document.createElementNS(chart.namespaceURI, name));
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    made.textContent = data.rightToLeft ? `\u2067${text}\u2069` : text;
  };
  const value = (row, key) => factor(row.minutes) * row[key];
  const band = rows.filter((row) => row.years === years);
  const all = [...rows.map((row) => value(row, "depth")), ...band.flatMap((row) => [value(row, "lower"), value(row, "upper")])];
  const axis = (low, high, from, to) => (at) => from + ((to - from) * Math.log(at / low)) / Math.log(high / low);
  const [low, high] = [Math.min(...all) / 1.1, 1.1 * Math.max(...all)];
  const x = axis(data.durations[0] / 1.05, 1.05 * data.durations.at(-1), 46, data.rightToLeft ? 490 : 500), y = axis(low, high, 255, 26);
  const points = (line, key) => line.map((row) => `${x(row.minutes)},${y(value(row, key))}`).join(" ");
  chart.replaceChildren();
  add("text", { x: 4, y: 16, "font-weight": 600 }, words[quantity]);
  for (const tick of [0.01, 0.1, 1, 10, 100, 1000].flatMap((decade) => [decade, 2 * decade, 5 * decade])) {
    if (tick < low || tick > high) continue;
    add("path", { d: `M46 ${y(tick)}H500`, stroke: "#e4e7eb" });
    add("text", { x: 40, y: y(tick) + 4, "text-anchor": "end" }, number(tick));
  }
  let last = -Infinity;
  for (const minutes of data.durations) {
    if (x(minutes) - last < (data.rightToLeft ? 62 : 48)) continue;
    last = x(minutes);
    add("path", { d: `M${last} 26V255`, stroke: "#e4e7eb" });
    add("text", { x: last, y: 272, "text-anchor": "middle" }, durationText(minutes));
  }
  add("polygon", { points: `${points(band, "upper")} ${points([...band].reverse(), "lower")}`, fill: "#0b4f7c22" });
  data.periods.forEach((count, at) => {
    const share = data.periods.length > 1 ? at / (data.periods.length - 1) : 1;
    const stroke = LINE_COLOURS[Math.round(share * (LINE_COLOURS.length - 1))], left = 46 + (at * 460) / data.periods.length;
    const look = { stroke, fill: "none", "stroke-width": count === years ? 3 : 1.4 };
    add("polyline", { points: points(rows.filter((row) => row.years === count), "depth"), ...look });
    add("path", { d: `M${left} 295h14`, ...look });
    add("text", { x: left + 18, y: 299 }, say("years", { count }));
  });
}

function showGauges(place) {
  $("gauges").replaceChildren(...nearestFirst(data.gauges, place).slice(0, 3).map(({ name, km, years }) =>
    element("li", [element("bdi", [name]), `: ${say("distance", { km: kmText(km), years })}`])));
}

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;

// The standard DDF table, which the plugin's other steps read.
function download(place, rows, cautions) {
  const id = `lon${place.lon}_lat${place.lat}`;
  const records = rows.map((row, entry) => {
    const warnings = cautions.filter(({ warning, entries }) => warning && entries.includes(entry));
    return {
      site_id: id,
      duration_min: row.minutes,
      return_period_yr: row.years,
      depth_mm: row.depth.toFixed(2),
      intensity_mm_h: ((60 * row.depth) / row.minutes).toFixed(2),
      lower_mm: row.lower.toFixed(2),
      upper_mm: row.upper.toFixed(2),
      warning: quoted(warnings.map(({ warning }) => warning).join(data.cautions.separator)),
      ...(data.simulated && { source: "simulated" }),
      basis: data.inferred.includes(row.minutes) ? "inferred" : data.published.includes(row.minutes) ? "published" : "recorded",
      expected_mm: row.expected.toFixed(2),
      ...Object.fromEntries(data.studyColumns.map(([name, text]) => [name, quoted(text)])),
    };
  });
  const text = `${[Object.keys(records[0]), ...records.map(Object.values)].join("\n")}\n`;
  // Excel needs the mark to read a name that is not plain ASCII.
  const mark = /[^\n -~]/.test(text) ? "\ufeff" : "";
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  link.download = `ddf_${id}.csv`;
  link.click();
}

function goTo(lon, lat) {
  location.hash = new URLSearchParams({ lon, lat });
}

function offer(list, values, wanted, textOf) {
  list.append(...values.map((value) => new Option(textOf(value), value)));
  list.selectedIndex = Math.max(values.indexOf(wanted), 0);
}

unpackCells().then(() => {
  offer($("duration"), data.durations, data.inferred.includes(60) ? 1440 : 60, durationText);
  offer($("period"), data.periods, 10, (count) => say("years", { count }));
  traceExtrapolation();
  paintCells();
  showWhole();
  showPlace();
  listenToMap((lon, lat) => goTo(lon.toFixed(4), lat.toFixed(4)), showPlace);
  listenToSearch(goTo);
  window.onhashchange = showPlace;
  for (const id of ["duration", "period", "quantity"]) {
    $(id).onchange = () => {
      paintCells();
      showPlace();
    };
  }
  $("place").onsubmit = (event) => {
    event.preventDefault();
    goTo($("lon").value, $("lat").value);
  };
});
