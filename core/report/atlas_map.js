// The map: drawing, panning and zooming.
const canvas = $("map"), pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1, fitted: 1, pin: null };
const sheet = { colours: document.createElement("canvas"), extrapolated: null };
const [gaugePoints, townPoints] = [data.gauges, data.towns].map((places) =>
  places.map(({ name, lon, lat }) => ({ name, point: project(lon, lat) })));
const MOST_NAMED = 60;

function pathOf(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    path.moveTo(ring[0], ring[1]);
    for (let at = 2; at < ring.length; at += 2) path.lineTo(ring[at], ring[at + 1]);
    path.closePath();
  }
  return path;
}
const boundaryPath = pathOf(data.boundary);
const regionPath = pathOf(data.regions.flatMap((region) => region.rings));
const provincePath = pathOf(data.provinces.flatMap((province) => province.rings));

function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].map((factor) => factor * decade).find((step) => step >= rough);
}

function rampColour(share) {
  const at = share * (data.ramp.length - 1), first = Math.min(Math.floor(at), data.ramp.length - 2);
  const channel = (stop, part) => parseInt(data.ramp[stop].slice(1 + 2 * part, 3 + 2 * part), 16);
  return [0, 1, 2].map((part) =>
    Math.round(channel(first, part) + (at - first) * (channel(first + 1, part) - channel(first, part))));
}

function paintCells() {
  const { minutes, entry, factor } = choice();
  const values = Float32Array.from({ length: cells.count }, (_, slot) => factor(minutes) * Math.exp(logAt(slot, entry)));
  const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  const step = roundStep(Math.max(high - low, 0.01 * high) / 9), first = Math.floor(low / step);
  const count = Math.floor(high / step) - first + 1;
  const colours = Array.from({ length: count }, (_, at) => rampColour(count > 1 ? at / (count - 1) : 0.5));
  const fine = data.isSmooth ? 3 : 1, image = new ImageData(fine * data.width, fine * data.height);
  for (let at = 0; at < image.width * image.height; at++) {
    const x = ((at % image.width) + 0.5) / fine, y = (Math.floor(at / image.width) + 0.5) / fine;
    const slot = cells.slot[Math.floor(y) * data.width + Math.floor(x)];
    if (slot < 0) continue;
    const value = data.isSmooth ? blended(cellsAround(x, y), (near) => values[near]) : values[slot];
    image.data.set(colours[Math.max(0, Math.min(Math.floor(value / step) - first, count - 1))], 4 * at);
    image.data[4 * at + 3] = 255;
  }
  Object.assign(sheet.colours, { width: image.width, height: image.height });
  sheet.colours.getContext("2d").putImageData(image, 0, 0);
  showLegend(colours, (at) => +((first + at) * step).toPrecision(6));
}

function showLegend(colours, edge) {
  const { minutes, years, quantity } = choice();
  const line = (swatch, text) => element("div", [swatch, element("bdi", [text])]);
  const classes = colours.map((colour, at) => {
    const swatch = element("i");
    swatch.style.background = `rgb(${colour})`;
    return line(swatch, number(`${edge(at)} – ${edge(at + 1)}`));
  });
  const subject = [durationText(minutes), say("years", { count: years })];
  if (data.inferred.includes(minutes)) subject.push(words.inferred);
  const symbols = [
    ["square", words.town, data.towns.length],
    ["dot", words.gauge, true],
    ["border", words.border, data.provinces.length],
    ["dashes", words.regionBorder, data.regions.length > 1],
    ["hatch", words.hatched, sheet.extrapolated],
  ].filter(([, , isDrawn]) => isDrawn).map(([look, text]) => line(element("i", [], look), text));
  const title = [element("bdi", [element("b", [words[quantity]])]), element("bdi", [subject.join(" · ")])];
  $("legend").replaceChildren(element("div", title, "subject"), ...classes.reverse(), ...symbols);
}

function traceExtrapolation() {
  const path = new Path2D();
  for (let cell = 0, run = 0; cell < cells.marks.length; cell++) {
    const column = cell % data.width;
    run += cells.marks[cell] > 1;
    if (run && (column === data.width - 1 || cells.marks[cell + 1] < 2)) {
      path.rect(column + 1 - run, Math.floor(cell / data.width), run, 1);
      sheet.extrapolated = path;
      run = 0;
    }
  }
}

const fontOf = (look) => `${look} ${getComputedStyle(canvas).fontFamily}`;
const onScreen = ([x, y]) => [view.x + view.scale * x, view.y + view.scale * y];

function draw() {
  const ratio = window.devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  Object.assign(canvas, { width: ratio * width, height: ratio * height });
  const inPixels = () => pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  const inCells = () => pen.setTransform(ratio * view.scale, 0, 0, ratio * view.scale, ratio * view.x, ratio * view.y);
  inCells();
  pen.save();
  pen.clip(boundaryPath, "evenodd");
  pen.imageSmoothingEnabled = data.isSmooth;
  pen.drawImage(sheet.colours, 0, 0, data.width, data.height);
  if (sheet.extrapolated) {
    pen.clip(sheet.extrapolated);
    inPixels();
    for (let x = 0; x < width + height; x += 7) {
      pen.moveTo(x, 0);
      pen.lineTo(x - height, height);
    }
    pen.strokeStyle = "#5559";
    pen.stroke();
  }
  pen.restore();
  const borders = [[regionPath, "#9a3412", 1, [4, 4]], [provincePath, "#3e4c59", 1, []], [boundaryPath, "#1f2933", 1.4, []]];
  for (const [path, colour, pixels, dashes] of borders) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: pixels / view.scale, lineJoin: "round" });
    pen.setLineDash(dashes.map((length) => length / view.scale));
    pen.stroke(path);
  }
  inPixels();
  drawPoints(width, height);
  const km = roundStep((50 * data.cellKm) / view.scale);
  Object.assign(pen, { fillStyle: "#1f2933", font: fontOf("12px"), textAlign: "left" });
  pen.fillRect(12, height - 14, (km * view.scale) / data.cellKm, 3);
  pen.direction = data.rightToLeft ? "rtl" : "ltr";
  pen.fillText(say("km", { km: +km.toPrecision(3) }), 12, height - 19);
}

const overlap = (a, b) => Math.abs(a.x - b.x) < a.half + b.half + 2 && Math.abs(a.y - b.y) < a.tall + b.tall;

// Names are written while there is room: those of towns first, then of provinces, then of gauges.
function drawPoints(width, height) {
  const taken = [];
  const seen = (places) => places.map(({ name, point }) => [...onScreen(point), name])
    .filter(([x, y]) => x > 0 && y > 0 && x < width && y < height);
  const dot = ([x, y], radius, colour) => {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 0.6 * radius });
    pen.stroke();
    pen.fill();
  };
  // Each of `sides` is a step across and a step down. Says whether one of them was free.
  const write = ([x, y, name], colour, sides) => {
    const half = pen.measureText(name).width / 2;
    const free = sides.map(([across, down]) => ({ x: x + across * (half + 9), y: y + 12 * down, half, tall: 6 })).find((box) =>
      box.x > half && box.x < width - half &&
      !taken.some((other) => (other.x !== x || other.y !== y) && overlap(other, box)));
    if (!free) return false;
    taken.push(free);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fffd", lineWidth: 2.5, textAlign: "center" });
    pen.strokeText(name, free.x, free.y + 4);
    pen.fillText(name, free.x, free.y + 4);
    return true;
  };
  const around = [[1, 0], [-1, 0], [0, -1], [0, 1]], gauges = seen(gaugePoints);
  const towns = seen(townPoints).slice(0, MOST_NAMED);
  for (const [x, y] of towns) {
    // Wider than the marker, so that no other town's name seems to belong to it.
    taken.push({ x, y, half: 14, tall: 2 });
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#1f2933", lineWidth: 1.4 });
    pen.fillRect(x - 3.5, y - 3.5, 7, 7);
    pen.strokeRect(x - 3.5, y - 3.5, 7, 7);
  }
  gauges.forEach((gauge) => dot(gauge, 2.2, "#1f2933"));
  pen.font = fontOf(width < 500 ? "600 11px" : "600 12px");
  towns.forEach((town) => write(town, "#1f2933", around));
  if (gauges.length <= MOST_NAMED) taken.push(...gauges.map(([x, y]) => ({ x, y, half: 2, tall: 2 })));
  pen.font = fontOf("13px");
  const provinces = data.provinces.filter(({ name }) => name);
  for (const province of seen(provinces.map(({ name, middle }) => ({ name, point: middle })))) {
    write(province, "#52606d", [0, 1, -1, 2, -2, 3, -3].map((down) => [0, down]));
  }
  pen.font = fontOf("11px");
  // A gauge that lies on a town's marker gets its own name when the map is zoomed in.
  const apart = gauges.filter(([x, y]) => towns.every((town) => Math.hypot(town[0] - x, town[1] - y) > 12));
  if (gauges.length <= MOST_NAMED) apart.forEach((gauge) => write(gauge, "#1f2933", around));
  if (view.pin) dot(onScreen(view.pin), 6, "#d55e00");
}

// Move the pin to the middle of the map if it is off its edge, or under the legend or the buttons.
function revealPin() {
  const [x, y] = onScreen(view.pin), { left, top, width, height } = canvas.getBoundingClientRect(), reach = 8;
  const isCovered = ["legend", "zoom"].map((id) => $(id).getBoundingClientRect()).some((box) =>
    left + x > box.left - reach && left + x < box.right + reach && top + y > box.top - reach && top + y < box.bottom + reach);
  if (isCovered || x < reach || y < reach || x > width - reach || y > height - reach) {
    view.x += width / 2 - x;
    view.y += height / 2 - y;
  }
}

function showWhole() {
  const legend = $("legend"), isOverMap = legend.offsetTop < canvas.clientHeight;
  const room = isOverMap ? legend.offsetLeft : canvas.clientWidth;
  view.scale = view.fitted = 0.94 * Math.min(room / data.width, canvas.clientHeight / data.height);
  view.x = (room - view.scale * data.width) / 2;
  view.y = (canvas.clientHeight - view.scale * data.height) / 2;
  draw();
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const held = Math.max(0.5 * view.fitted, Math.min(factor * view.scale, 60 * view.fitted)) / view.scale;
  Object.assign(view, { x: x + held * (view.x - x), y: y + held * (view.y - y), scale: held * view.scale });
  draw();
}

// One pointer pans, two also zoom, and one that hardly moves picks a place.
// `refit` is called when the page has changed its width.
function listenToMap(pick, refit) {
  const pointers = new Map();
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    travelled = pointers.size > 1 ? Infinity : 0;
  };
  canvas.onpointermove = (event) => {
    const before = pointers.get(event.pointerId), now = [event.offsetX, event.offsetY];
    if (!before) return;
    const other = [...pointers.values()].find((point) => point !== before);
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    pointers.set(event.pointerId, now);
    travelled += apart(before, now);
    view.x += (now[0] - before[0]) / pointers.size;
    view.y += (now[1] - before[1]) / pointers.size;
    if (other) zoom(apart(now, other) / (apart(before, other) || 1), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
    else draw();
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < 6) {
      pick(...unproject((event.offsetX - view.x) / view.scale, (event.offsetY - view.y) / view.scale));
    }
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  }, { passive: false });
  $("in").onclick = () => zoom(1.6);
  $("out").onclick = () => zoom(1 / 1.6);
  $("whole").onclick = showWhole;
  // A phone's address bar changes the height while scrolling, which must not reset the view.
  let width = canvas.clientWidth;
  window.onresize = () => {
    if (canvas.clientWidth === width) return draw();
    width = canvas.clientWidth;
    showWhole();
    refit();
  };
}
