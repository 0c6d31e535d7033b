// The catalogue, unpacked into typed arrays. src/catalog/report/packing.py is the other half. Unknown is NaN or null.

const byId = (id) => document.getElementById(id);
const description = JSON.parse(byId("description").textContent);
const { count, colours, sizes } = description;
const bytes = await inflate(byId("packed").textContent);

async function inflate(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function unpack({ start, end, width, base, decimals, levels, labels }) {
  if (end !== undefined) return JSON.parse(new TextDecoder().decode(bytes.subarray(start, end)));
  const values = new Float64Array(count);
  for (let plane = width - 1; plane >= 0; plane--) {
    for (let i = 0, at = start + plane * count; i < count; i++) values[i] = 256 * values[i] + bytes[at + i];
  }
  if (labels) return Array.from(values, (code) => (code ? labels[code - 1] : null));
  const unit = 10 ** decimals;
  for (let i = 0; i < count; i++) {
    values[i] = !values[i] ? NaN : levels ? levels[values[i] - 1] : (values[i] + base) / unit;
  }
  return values;
}

/** Gives an object a property that is computed when it is first read. */
function lazily(object, name, compute) {
  const get = () => Object.defineProperty(object, name, { value: compute() })[name];
  Object.defineProperty(object, name, { configurable: true, get });
}

function table(columns) {
  const made = {};
  for (const [name, column] of Object.entries(columns)) lazily(made, name, () => unpack(column));
  return made;
}

const events = table(description.events);
const { families, stations, corrections, mechanisms, faults } = unpack(description.features);
const versions = description.versions.map(({ name, made, columns }) => {
  const version = Object.assign(table(columns), { name, made, columns });
  lazily(version, "time", () => version.timeShift.map((shift, i) => events.time[i] + shift));
  lazily(version, "mercatorX", () => version.longitude.map((longitude) => mercatorX(unwrapped(longitude))));
  lazily(version, "mercatorY", () => version.latitude.map(mercatorY));
  lazily(version, "cartesian", () => {
    const points = new Float64Array(3 * count);
    for (let i = 0; i < count; i++) points.set(cartesian(version.latitude[i], version.longitude[i]), 3 * i);
    return points;
  });
  return version;
});

/** Small events are drawn on top of large ones. */
const largestFirst = (() => {
  const magnitude = events.magnitude.map((value) => (Number.isNaN(value) ? -99 : value));
  return Uint32Array.from(magnitude, (_, i) => i).sort((a, b) => magnitude[b] - magnitude[a] || a - b);
})();

const isKnown = (value) => value !== null && !Number.isNaN(value);
const thousands = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${thousands(number)} ${noun}${number === 1 ? "" : "s"}`;
const isoTime = (milliseconds) => new Date(milliseconds).toISOString().slice(0, 23).replace("T", " ");
const distanceText = (km) => (km < 1 ? `${+(1000 * km).toPrecision(2)} m` : `${+km.toPrecision(3)} km`);

/** The known values of a column at these places, ascending. */
function sorted(column, places) {
  const values = new Float64Array(places.length);
  let n = 0;
  for (const i of places) if (!Number.isNaN(column[i])) values[n++] = column[i];
  return values.subarray(0, n).sort();
}

/** The least and the greatest of them, or NaN. */
function extent(column, places) {
  let [low, high] = [Infinity, -Infinity];
  for (const i of places) {
    if (column[i] < low) low = column[i];
    if (column[i] > high) high = column[i];
  }
  return low <= high ? [low, high] : [NaN, NaN];
}

const median = (values) => (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;

/** Strings become text nodes, so that no name is ever read as markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}
