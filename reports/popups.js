// What a click tells of an event, a station, a mechanism or a fault.

const line = (...parts) => element("p", {}, ...parts);
const fixed = (value, decimals) => (isKnown(value) ? value.toFixed(decimals) : null);

function runLink(run) {
  return byId(`run-${run}`) ? element("a", { href: `#run-${run}` }, `run\u00a0${run}`) : `run ${run}`;
}

function errorText(version, kind, i) {
  const [major, minor, depth] = ["Major", "Minor", "Depth"].map((name) => version[kind + name][i]);
  const [factor, unit] = (major || depth) < 0.1 || (kind === "relative" && major < 1) ? [1000, "m"] : [1, "km"];
  const [a, b, z] = [major, minor, depth].map((km) => +(factor * km).toPrecision(2));
  return [isKnown(a) ? `${a === b ? a : `${a} × ${b}`} ${unit}` : null, isKnown(z) ? `${z} ${unit}` : null];
}

/** Km between an event's places in two versions: horizontally, and in depth. */
function shift(first, second, i) {
  const [a, b] = [first.cartesian, second.cartesian];
  const chord = Math.hypot(a[3 * i] - b[3 * i], a[3 * i + 1] - b[3 * i + 1], a[3 * i + 2] - b[3 * i + 2]);
  return [2 * EQUATOR_KM * Math.asin(chord / (2 * EQUATOR_KM)), Math.abs(first.depth[i] - second.depth[i])];
}

function shiftNote(other) {
  const [across, down] = [new Float64Array(count), new Float64Array(count)];
  for (const i of state.shown) [across[i], down[i]] = shift(state.version, other, i);
  const [horizontal, vertical] = [sorted(across, state.shown), sorted(down, state.shown)];
  if (!horizontal.length) return `Version ${other.name} has none of these events.`;
  const depth = vertical.length ? ` and ${distanceText(median(vertical))} in depth` : "";
  return `The median shift from ${other.name} is ${distanceText(median(horizontal))} horizontally${depth}.`;
}

function eventPopup(i) {
  const having = [
    state.version,
    ...versions.filter((version) => version !== state.version && version.status[i] !== null),
  ];
  const depthNote = (version) => ([null, "free"].includes(version.depthStatus[i]) ? "" : `, ${version.depthStatus[i]}`);
  const rows = {
    "Time (UTC)": (v) => isoTime(v.time[i]).slice(11),
    "Latitude (°)": (v) => fixed(v.latitude[i], 5),
    "Longitude (°)": (v) => fixed(v.longitude[i], 5),
    "Depth (km)": (v) => isKnown(v.depth[i]) && fixed(v.depth[i], 3) + depthNote(v).replaceAll("_", " "),
    "Absolute epicentre ±1σ": (v) => errorText(v, "absolute", i)[0],
    "Absolute depth ±1σ": (v) => errorText(v, "absolute", i)[1],
    "Relative epicentre ±1σ": (v) => errorText(v, "relative", i)[0],
    "Relative depth ±1σ": (v) => errorText(v, "relative", i)[1],
    "RMS (s)": (v) => fixed(v.rms[i], 3),
    "Gap (°)": (v) => fixed(v.gap[i], 0),
    "Picks used": (v) => fixed(v.phases[i], 0),
    Quality: (v) => v.quality[i],
    Status: (v) => v.status[i].replaceAll("_", " "),
    "Epicentre shift": (v) =>
      v !== state.version && isKnown(v.latitude[i]) && distanceText(shift(v, state.version, i)[0]),
  };
  const row = (tag, title, cells) =>
    element("tr", {}, ...[title, ...cells].map((text) => element(tag, {}, text || "")));
  const filled = Object.entries(rows)
    .map(([title, cell]) => [title, having.map(cell)])
    .filter(([, cells]) => cells.some(Boolean));
  const grid = element(
    "table",
    {},
    row(
      "th",
      "Version",
      having.map(({ name }) => name),
    ),
    ...filled.map((r) => row("td", ...r)),
  );
  const magnitude = `, ${events.magnitudeType[i] ?? "M"} ${+events.magnitude[i].toFixed(2)} (`;
  const family = families[events.family[i]];
  return [
    element("h4", {}, `Event ${events.name[i]}`),
    line(
      isoTime(state.version.time[i]).slice(0, 10),
      ...(isKnown(events.magnitude[i]) ? [magnitude, runLink(events.magnitudeRun[i]), ")"] : []),
      events.type[i] && `, ${events.type[i]}`,
      family ? `, family ${family.name}` : null,
    ),
    element("div", { className: "wide" }, grid),
    ...having.map((v) =>
      line(element("b", {}, v.name), `: ${v.made}`, v.file[i] && ` from ${v.file[i]}`, " (", runLink(v.run[i]), ")"),
    ),
    ...mechanisms.filter((mechanism) => mechanism.events.includes(i)).map(mechanismLine),
  ];
}

function mechanismLine({ event_count, plane, auxiliary, uncertainty_deg, polarity_count, quality, run }) {
  const facts = [
    `strike/dip/rake ${plane.join("/")}° or ${auxiliary.join("/")}°`,
    isKnown(uncertainty_deg) && `±${Math.round(uncertainty_deg)}°`,
    polarity_count && `${polarity_count} polarities`,
    quality && `quality ${quality}`,
  ];
  const title = event_count > 1 ? `Composite mechanism of ${event_count} events` : "Mechanism";
  return line(element("b", {}, title), `: ${facts.filter(Boolean).join(", ")} (`, runLink(run), ")");
}

function stationPopup(station) {
  const n = stations.indexOf(station);
  const signed = (seconds) => `${seconds < 0 ? "−" : "+"}${Math.abs(seconds).toFixed(3)} s`;
  return [
    element("h4", {}, `Station ${station.name}`),
    line(
      `${station.latitude.toFixed(4)}°, ${station.longitude.toFixed(4)}°, elevation ${Math.round(station.elevation_m)} m`,
    ),
    line(`${counted(station.picks, "pick")} of the report's events`),
    ...corrections
      .filter((set) => n in set.delays_s)
      .map((set) => line(`${set.phase} correction, ${set.source}: ${signed(set.delays_s[n])}`)),
  ];
}

function openPopup(place, parts, chosen = null) {
  const { x: width, y: height } = leafletMap.getSize();
  const options = {
    maxWidth: Math.min(460, width - 50),
    minWidth: Math.min(chosen === null ? 50 : 280, width - 50),
    maxHeight: height - 70,
  };
  L.popup(options)
    .setLatLng(place)
    .setContent(element("div", {}, ...parts))
    .openOn(leafletMap);
  state.chosen = chosen;
  request("all");
}

function openEvent(i) {
  openPopup([state.version.latitude[i], unwrapped(state.version.longitude[i])], eventPopup(i), i);
  byId("leafletMap").scrollIntoView({ block: "nearest" });
}

/** Opens what lies at a point of the map, from the top down. */
function openAt({ containerPoint: point, latlng }) {
  const away = ([x, y]) => Math.hypot(x - point.x, y - point.y);
  const near = (state.showStations ? stations : []).filter(({ place }) => away(onMap.pixel(place)) < 7);
  if (near.length) return openPopup(near[0].place, near.flatMap(stationPopup));
  const mechanism = onMap.balls.find(({ x, y, radius }) => away([x, y]) <= radius)?.mechanism;
  if (mechanism)
    return mechanism.event_count > 1 ? openPopup(latlng, [mechanismLine(mechanism)]) : openEvent(mechanism.events[0]);
  const i = onMap.scatter?.at(point.x, point.y, state.look) ?? null;
  if (i !== null) return openEvent(i);
  const isHit = ({ places }) => {
    const points = places.map((place) => L.point(onMap.pixel(place)));
    return points.some((end, n) => n && L.LineUtil.pointToSegmentDistance(point, points[n - 1], end) < 5);
  };
  const fault = state.showFaults && faults.find(isHit);
  if (fault) openPopup(latlng, [element("h4", {}, fault.name || "Fault")]);
}
