// Places on the WGS84 ellipsoid, on the map and on a section.

const RADIAN = Math.PI / 180;
const EQUATOR_KM = 6378.137;
const ECCENTRICITY2 = 0.00669437999014;
const MAX_LATITUDE = 85.0511; // of the map's projection

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const scaled = (a, factor) => a.map((value) => factor * value);
const sum = (...vectors) => vectors.reduce((a, b) => a.map((value, n) => value + b[n]));

/** Within half a turn of the events, so that a cluster on the antimeridian stays in one piece. */
function unwrapped(longitude, middle = description.middleLongitude) {
  return longitude - 360 * Math.round((longitude - middle) / 360);
}

const mercatorX = (longitude) => 0.5 + longitude / 360;
const mercatorY = (latitude) =>
  0.5 - Math.atanh(Math.sin(RADIAN * clamp(latitude, -MAX_LATITUDE, MAX_LATITUDE))) / (2 * Math.PI);

/** Earth-centred km of a place at sea level. */
function cartesian(latitude, longitude) {
  const sin = Math.sin(RADIAN * latitude);
  const normal = EQUATOR_KM / Math.sqrt(1 - ECCENTRICITY2 * sin * sin);
  const radius = normal * Math.cos(RADIAN * latitude);
  return [
    radius * Math.cos(RADIAN * longitude),
    radius * Math.sin(RADIAN * longitude),
    normal * (1 - ECCENTRICITY2) * sin,
  ];
}

/** Latitude and longitude of the place at sea level in this direction from the Earth's centre. */
function geographic([x, y, z]) {
  return [Math.atan2(z, (1 - ECCENTRICITY2) * Math.hypot(x, y)) / RADIAN, unwrapped(Math.atan2(y, x) / RADIAN)];
}

/** A vertical plane through a place, at an azimuth. Distances are along the surface, from that place. */
class Profile {
  constructor([latitude, longitude], azimuth, length = 0) {
    const east = [-Math.sin(RADIAN * longitude), Math.cos(RADIAN * longitude), 0];
    const cos = Math.cos(RADIAN * latitude);
    this.up = [cos * east[1], -cos * east[0], Math.sin(RADIAN * latitude)];
    this.forward = sum(
      scaled(east, Math.sin(RADIAN * azimuth)),
      scaled(cross(this.up, east), Math.cos(RADIAN * azimuth)),
    );
    this.right = cross(this.forward, this.up);
    Object.assign(this, { middle: cartesian(latitude, longitude), azimuth, length });
  }

  static between(first, second) {
    const ends = [cartesian(...first), cartesian(...second)];
    const middle = geographic(sum(...ends));
    const [north, east] = new Profile(middle, 0).project(ends[1], 0);
    const profile = new Profile(middle, (Math.atan2(east, north) / RADIAN + 360) % 360);
    profile.length = 2 * profile.project(ends[1], 0)[0];
    return profile;
  }

  /** Km along and to the right, of the i-th point in a list of x, y and z. */
  project(points, i) {
    const { middle, forward, right, up } = this;
    const offset = [points[3 * i] - middle[0], points[3 * i + 1] - middle[1], points[3 * i + 2] - middle[2]];
    const ahead = dot(offset, forward);
    const height = EQUATOR_KM + dot(offset, up);
    const aside = Math.atan2(dot(offset, right), Math.sqrt(ahead * ahead + height * height));
    return [EQUATOR_KM * Math.atan2(ahead, height), EQUATOR_KM * aside];
  }

  /** The same for these events, as two columns. */
  projectAll(version, places) {
    const along = new Float64Array(count).fill(NaN);
    const right = along.slice();
    const points = version.cartesian;
    for (const i of places) {
      const found = this.project(points, i);
      along[i] = found[0];
      right[i] = found[1];
    }
    return [along, right];
  }

  place(along, right = 0) {
    const [a, r] = [along / EQUATOR_KM, right / EQUATOR_KM];
    const turned = sum(
      scaled(this.forward, Math.sin(a) * Math.cos(r)),
      scaled(this.right, Math.sin(r)),
      scaled(this.up, Math.cos(a) * Math.cos(r) - 1),
    );
    return geographic(sum(this.middle, scaled(turned, EQUATOR_KM)));
  }

  /** Places from one end to the other. */
  trace(right = 0) {
    return Array.from({ length: 33 }, (_, n) => this.place((n / 32 - 0.5) * this.length, right));
  }
}

/** The range of ascending values, less those far beyond the central 96 %, as in src/catalog/science/profiles.py. */
function bulk(values) {
  const tail = Math.floor(0.02 * (values.length - 1));
  const [low, high] = [values[tail], values[values.length - 1 - tail]];
  const reach = (high - low) / 2;
  return [values.find((value) => value >= low - reach), values.findLast((value) => value <= high + reach)];
}

function centre(version, places) {
  const total = [0, 0, 0];
  const points = version.cartesian;
  for (const i of places) for (let axis = 0; axis < 3; axis++) total[axis] += points[3 * i + axis];
  return geographic(total);
}

/** The long horizontal axis of events that have depths, by the rule of `strike_of` in science/profiles.py. */
function strikeOf(version, candidates) {
  const all = candidates.filter((_, n) => n % Math.ceil(candidates.length / 10_000) === 0);
  const about = (places) => [...new Profile(centre(version, places), 0).projectAll(version, all), version.depth];
  let places = all;
  for (const column of about(all)) {
    const [low, high] = bulk(sorted(column, all));
    places = places.filter((i) => column[i] >= low && column[i] <= high);
  }
  const [north, east, depth] = about(places).map((column) => {
    const mean = places.reduce((total, i) => total + column[i], 0) / places.length;
    return Float64Array.from(places, (i) => column[i] - mean);
  });
  const spread = (a, b) => a.reduce((total, value, n) => total + value * b[n], 0) / a.length;
  const pairs = [
    [east, east],
    [east, north],
    [north, north],
  ];
  const whole = pairs.map((pair) => spread(...pair));
  const level = pairs.map(
    ([a, b], n) => whole[n] - (spread(a, depth) * spread(b, depth)) / Math.max(spread(depth, depth), 1e-12),
  );
  if (whole[0] + whole[2] <= 1e-12) return 90;
  const roundness = ([xx, xy, yy]) => (xx * yy - xy * xy) / (xx + yy) ** 2;
  const [xx, xy, yy] = roundness(level) < 0.5 * roundness(whole) && places.length >= 10 ? level : whole;
  return (Math.round(Math.atan2(2 * xy, yy - xx) / RADIAN / 2) + 180) % 180;
}

function compass(azimuth) {
  return "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ")[Math.round(azimuth / 22.5) % 16];
}
