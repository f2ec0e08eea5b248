// Finding a town or gauge by its name.
const MOST_MATCHES = 8;
const ALIKE = { "ي": "ی", "ى": "ی", "ك": "ک", "ة": "ه", "ە": "ه", "ھ": "ه", "ء": "", "ـ": "" };

// One spelling for all the ways to type a name: without case, accents, hamzas, Arabic letter forms,
// spaces, half-spaces and punctuation.
const folded = (text) => latinDigits(text.normalize("NFKD").toLowerCase())
  .replace(/[^\p{L}\p{N}]/gu, "").replace(/./gu, (letter) => ALIKE[letter] ?? letter);

const namedPlaces = [[data.towns, words.town], [data.gauges, words.gauge]].flatMap(([places, kind]) =>
  places.map((place) => ({ ...place, kind, keys: [place.name, ...place.aliases].map(folded) })));

const provinceAt = (point) => data.provinces.find(({ rings }) => isWithin(rings, ...point));
const isMapped = (place) => (place.isMapped ??= isWithin(data.boundary, ...project(place.lon, place.lat)));

// Whole names come first, then those that start so, then the rest. Among equals, towns come before
// gauges, and gauges outside the mapped area come last.
function placesCalled(text) {
  const key = folded(text), tests = [(name) => name === key, (name) => name.startsWith(key), (name) => name.includes(key)];
  const isLast = (place) => place.kind === words.gauge && !isMapped(place);
  const matches = (test) => namedPlaces.filter(({ keys }) => keys.some(test)).sort((a, b) => isLast(a) - isLast(b));
  return key ? [...new Set(tests.flatMap(matches))] : [];
}

function showMatches(pick) {
  const text = $("name").value, found = placesCalled(text);
  const buttons = found.slice(0, MOST_MATCHES).map((place) => {
    const where = isMapped(place) ? provinceAt(project(place.lon, place.lat))?.name : words.beyond;
    const details = [place.kind, where].filter(Boolean).map(isolated).join(" · ");
    const button = element("button", [element("bdi", [place.name]), element("small", [details])]);
    button.onclick = () => {
      $("name").value = "";
      $("matches").replaceChildren();
      pick(place.lon, place.lat);
    };
    return button;
  });
  const more = found.length - buttons.length;
  const remark = more ? say("moreMatches", { count: more }) : text.trim() && !found.length ? words.noMatch : "";
  $("matches").replaceChildren(...buttons, ...(remark ? [element("p", [remark], "small")] : []));
}

// Enter takes the first match, and the arrow keys move through them.
function listenToSearch(pick) {
  $("name").oninput = () => showMatches(pick);
  $("search").onsubmit = (event) => {
    event.preventDefault();
    $("matches").querySelector("button")?.click();
  };
  $("search").onkeydown = $("matches").onkeydown = (event) => {
    const stops = [$("name"), ...$("matches").querySelectorAll("button")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  };
}
