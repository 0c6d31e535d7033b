// How events, stations and mechanisms look, and the legend that says so.

const UNKNOWN = "#b9c0c6";
const OTHER_FAMILY = "#454d54";
const [LATE, EARLY] = ["#d55e00", "#0072b2"];
// For 95 % of a normal distribution, in two dimensions and in one.
const [ELLIPSE_SIGMAS, BAR_SIGMAS] = [2.4477, 1.96];

function radiusOf(magnitude) {
  return state.size * sizes.smallest_px * sizes.growth ** (Math.max(magnitude - sizes.smallest_magnitude, 0) || 0);
}

/** Each event's colour and size, and the key to the colours. */
function makeLook() {
  const { version, colouring } = state;
  const look = { radius: events.magnitude.map(radiusOf), isOpen: version.isKept, shade: new Uint8Array(count) };
  if (colouring === "depth" || colouring === "time") {
    const values = version[colouring];
    const [first, last] = extent(values, state.shown);
    let [low, high] = colouring === "time" ? [first, last] : state.depthRange;
    const spare = colouring === "time" ? 5 * MINUTE : 1;
    if (high - low < spare / 500) [low, high] = [low - spare, high + spare];
    const steps = colours[colouring].length;
    look.palette = [...colours[colouring], UNKNOWN];
    for (let i = 0; i < count; i++) {
      const step = Math.floor((steps * (values[i] - low)) / (high - low));
      look.shade[i] = Number.isNaN(step) ? steps : clamp(step, 0, steps - 1);
    }
    look.title = colouring === "depth" ? "Depth (km)" : timeTitle(first, last);
    look.key = [
      isKnown(first + low) ? colourBar(colouring, low, high, [first < low, last > high]) : null,
      state.shown.some((i) => !isKnown(values[i])) ? swatch(UNKNOWN, "none") : null,
    ];
    return look;
  }
  const named =
    colouring === "quality"
      ? Object.keys(colours.grades)
      : families.slice(0, colours.families.length).map((f) => f.name);
  const own = colouring === "quality" ? Object.values(colours.grades) : colours.families.slice(0, named.length);
  look.palette = [...own, OTHER_FAMILY, UNKNOWN];
  for (let i = 0; i < count; i++) {
    const number = colouring === "quality" ? named.indexOf(version.quality[i]) : events.family[i];
    look.shade[i] = number >= 0 ? Math.min(number, named.length) : named.length + 1;
  }
  const used = new Set(state.shown.map((i) => look.shade[i]));
  look.key = [...named, "smaller families", "none"].map((name, n) =>
    used.has(n) ? swatch(look.palette[n], name) : null,
  );
  return look;
}

/** An end beyond which events lie is pointed. */
function colourBar(colouring, low, high, [isUnder, isOver]) {
  const [width, side] = [240, colouring === "time" ? 34 : 14];
  const canvas = element("canvas");
  const context = surface(canvas, width + 2 * side, 28);
  const shades = colours[colouring];
  shades.forEach((colour, n) => {
    context.fillStyle = colour;
    context.fillRect(side + (n * width) / shades.length, 1, width / shades.length + 1, 10);
  });
  const point = (x, toward, colour) => {
    stroke(
      context,
      [
        [x, 1],
        [x + toward, 6],
        [x, 11],
      ],
      colour,
      0.1,
    );
    Object.assign(context, { fillStyle: colour }).fill();
  };
  if (isUnder) point(side, -9, shades[0]);
  if (isOver) point(side + width, 9, shades.at(-1));
  const marks = colouring === "time" ? timeTicks(low, high, 3) : ticks(low, high, roundStep((high - low) / 6));
  for (const [value, text] of marks) {
    const x = side + (width * (value - low)) / (high - low);
    stroke(
      context,
      [
        [x, 8],
        [x, 14],
      ],
      INK,
    );
    label(context, text, x, 22);
  }
  return canvas;
}

/** An entry of the legend. `draw` gets a context whose origin is the symbol's middle. */
function entry(text, draw, side = 16) {
  const canvas = element("canvas");
  const context = surface(canvas, side, side);
  context.translate(side / 2, side / 2);
  draw(context);
  return element("span", {}, canvas, text);
}

function swatch(colour, text, radius = 5) {
  const draw = (context) => {
    context.arc(0, 0, radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: colour, strokeStyle: INK, lineWidth: 0.7 }).fill();
    context.stroke();
  };
  return entry(text, draw, 2 * Math.ceil(radius) + 4);
}

function drawStation(context, x, y, isUsed) {
  stroke(
    context,
    [
      [x, y - 6],
      [x + 5.5, y + 4],
      [x - 5.5, y + 4],
      [x, y - 6],
    ],
    INK,
    1.5,
  );
  context.fillStyle = isUsed ? "#454d54" : "white";
  context.fill();
}

const largestDelay = () => Math.max(...Object.values(state.corrections.delays_s).map(Math.abs));

/** A circle if arrivals are late, a square if early, with an area that follows the delay. */
function drawDelay(context, x, y, delay, largest) {
  const radius = 17 * Math.sqrt(Math.abs(delay) / largest);
  context.beginPath();
  if (delay > 0) context.arc(x, y, radius, 0, 2 * Math.PI);
  else context.rect(x - 0.886 * radius, y - 0.886 * radius, 1.772 * radius, 1.772 * radius);
  const colour = delay > 0 ? LATE : EARLY;
  Object.assign(context, { strokeStyle: colour, fillStyle: `${colour}40`, lineWidth: 1.5 }).fill();
  context.stroke();
}

/** The lower hemisphere in equal-area projection, dark where first motions are up. Vectors are north, east, down. */
function beachBall(mechanism) {
  if (mechanism.picture) return mechanism.picture;
  const side = 64;
  const image = new ImageData(side, side);
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) {
      const [east, north] = [(2 * column + 1) / side - 1, 1 - (2 * row + 1) / side];
      const square = east * east + north * north;
      if (square > 1) continue;
      const ray = [north * Math.sqrt(2 - square), east * Math.sqrt(2 - square), 1 - square];
      const isDark = square > 0.88 || dot(ray, mechanism.normal) * dot(ray, mechanism.slip) > 0;
      image.data.set(isDark ? [40, 44, 48, 255] : [255, 255, 255, 255], 4 * (row * side + column));
    }
  }
  mechanism.picture = element("canvas", { width: side, height: side });
  mechanism.picture.getContext("2d").putImageData(image, 0, 0);
  return mechanism.picture;
}

function drawLegend() {
  const groups = [];
  const group = (title, entries) => {
    if (entries.some(Boolean)) groups.push(element("div", {}, title ? element("b", {}, title) : null, ...entries));
  };
  const line = (colour) => (context) =>
    stroke(
      context,
      [
        [-8, 0],
        [8, 0],
      ],
      colour,
      1.5,
    );
  if (count) {
    const { colouring, version } = state;
    group(state.look.title ?? COLOURINGS[colouring], state.look.key);
    const lacking = sizes.samples.length && state.shown.some((i) => !isKnown(events.magnitude[i]));
    const sample = (text, magnitude) => swatch(UNKNOWN, text, radiusOf(magnitude) + (onMap.scatter?.swelling ?? 0));
    group("Magnitude", [...sizes.samples.map((m) => sample(`${m}`, m)), lacking ? sample("none", NaN) : null]);
    group("", [
      state.shown.some((i) => version.isKept[i]) ? swatch("white", "Not moved in this version", 4) : null,
      ...state.others.map((other, n) => entry(other.name, (context) => drawMark(context, n, 0, 0))),
    ]);
  }
  const kinds = new Set(state.showStations ? stations.map(({ picks }) => picks > 0) : []);
  group("", [
    kinds.has(true) ? entry("Station", (context) => drawStation(context, 0, 0, true)) : null,
    kinds.has(false) ? entry("Station with no picks", (context) => drawStation(context, 0, 0, false)) : null,
    state.showFaults && faults.length ? entry("Fault", line(colours.fault)) : null,
    state.showMechanisms && mechanisms.length
      ? entry("Mechanism, lower hemisphere", (context) => context.drawImage(beachBall(mechanisms[0]), -7, -7, 14, 14))
      : null,
  ]);
  if (state.corrections) {
    const largest = largestDelay();
    const step = roundStep(largest / 2.5);
    const sample = (delay, text) => entry(text, (context) => drawDelay(context, 0, 0, delay, largest), 38);
    group(`${state.corrections.phase} correction`, [
      sample(step, `+${step} s, late`),
      sample(-step, `−${step} s, early`),
    ]);
  }
  byId("legend").replaceChildren(...groups);
}
