// The map: all of it on one canvas, above the base map that Folium set up.

const MAX_ELLIPSES = 3000;
const MAX_BALLS = 300;
const mapCanvas = leafletMap.getPane("overlayPane").appendChild(element("canvas", { id: "map-canvas" }));
const onMap = { scatter: null, balls: [], pixel: null };

function drawMap() {
  const { x: width, y: height } = leafletMap.getSize();
  if (!width) return;
  const corner = leafletMap.containerPointToLayerPoint([0, 0]);
  L.DomUtil.setPosition(mapCanvas, corner);
  const context = surface(mapCanvas, width, height);
  const scale = 256 * 2 ** leafletMap.getZoom();
  const origin = corner.add(leafletMap.getPixelOrigin());
  const pixel = ([latitude, longitude]) => [
    scale * mercatorX(longitude) - origin.x,
    scale * mercatorY(latitude) - origin.y,
  ];
  const box = { left: 0, top: 0, right: width, bottom: height };
  const scatterOf = ({ mercatorX: x, mercatorY: y }) =>
    new Scatter(
      box,
      state.shown,
      (i) => scale * x[i] - origin.x,
      (i) => scale * y[i] - origin.y,
    );
  Object.assign(onMap, { pixel, scatter: count ? scatterOf(state.version) : null, balls: [] });
  const notes = state.isDrawing ? [`Click the section's ${state.firstEnd ? "other" : "first"} end on the map.`] : [];

  const graticule = drawGraticule(context, pixel, width, height);
  for (const fault of state.showFaults ? faults : []) stroke(context, fault.places.map(pixel), colours.fault, 1.5);
  if (count) {
    const { scatter } = onMap;
    state.others.forEach((other, n) => scatter.drawOther(context, scatterOf(other), n));
    if (state.errors) notes.push(drawEllipses(context, scatter, scale));
    scatter.draw(context, state.look);
    if (state.showMechanisms) notes.push(drawMechanisms(context, scatter));
    drawSectionLines(context, pixel);
    if (state.others.length && state.showShifts && scatter.places.length > MAX_SHIFTS)
      notes.push("Zoom in to see the shifts.");
    const outside = state.shown.length - scatter.places.length;
    notes.push(...state.shiftNotes, outside ? `Outside the view: ${counted(outside, "event")}.` : "");
    if (state.isPolar) notes.push("This projection ends at 85° of latitude, and events beyond it lie on its edge.");
  }
  drawStations(context, pixel, width, height);
  for (const words of graticule) label(context, ...words);
  if (state.baseMapFailed) notes.push("The base map cannot be loaded.");
  byId("map-note").textContent = notes.filter(Boolean).join(" ") || "Click an event or a station for its details.";
}

/** Draws the lines, and returns their labels. */
function drawGraticule(context, pixel, width, height) {
  const bounds = leafletMap.getBounds();
  const step = (span, pixels) =>
    ((rough) => (rough > 20 ? (rough > 30 ? 60 : 30) : roundStep(rough)))((100 * span) / pixels);
  const text = (value, digits, letters) => {
    const decimals = digits.split(".")[1]?.length ?? 0;
    const wrapped = +unwrapped(value, 0).toFixed(decimals);
    return `${Math.abs(wrapped).toFixed(decimals)}°${Math.abs(wrapped) % 180 ? letters[+(wrapped > 0)] : ""}`;
  };
  const [west, east, south, north] = [bounds.getWest(), bounds.getEast(), bounds.getSouth(), bounds.getNorth()];
  const labels = [];
  for (const [longitude, digits] of ticks(west, east, step(east - west, width))) {
    const [x] = pixel([0, longitude]);
    stroke(
      context,
      [
        [x, 0],
        [x, height],
      ],
      "#56616b38",
    );
    if (x > 80 && x < width - 35) labels.push([text(longitude, digits, "WE"), x, 4, "center", "top"]);
  }
  for (const [latitude, digits] of ticks(
    Math.max(south, -85),
    Math.min(north, 85),
    step(north - south, 1.3 * height),
  )) {
    const [, y] = pixel([latitude, 0]);
    stroke(
      context,
      [
        [0, y],
        [width, y],
      ],
      "#56616b38",
    );
    if (y > 26 && y < height - 26) labels.push([text(latitude, digits, "SN"), width - 4, y, "right"]);
  }
  return labels;
}

function drawEllipses(context, scatter, scale) {
  if (scatter.places.length > MAX_ELLIPSES)
    return `Zoom in or filter to ${thousands(MAX_ELLIPSES)} events to see their errors.`;
  const [major, minor, azimuth] = ["Major", "Minor", "Azimuth"].map((name) => state.version[state.errors + name]);
  const known = scatter.places.filter((i) => isKnown(major[i]));
  Object.assign(context, { strokeStyle: known.length > 20 ? "#1c222850" : "#1c2228a0", lineWidth: 0.8 });
  for (const i of known) {
    const perKm = (ELLIPSE_SIGMAS * scale) / (2 * Math.PI * EQUATOR_KM * Math.cos(RADIAN * state.version.latitude[i]));
    context.beginPath();
    context.ellipse(
      scatter.x[i],
      scatter.y[i],
      perKm * minor[i],
      perKm * major[i],
      RADIAN * azimuth[i],
      0,
      2 * Math.PI,
    );
    context.stroke();
  }
  const lacking = scatter.places.length - known.length;
  const note = `Ellipses hold the ${state.errors} epicentre with 95 % confidence.`;
  return lacking ? `${note} With no such error in this version: ${counted(lacking, "event")}.` : note;
}

/** Those of the largest events first, and none that would cover another. A composite lies amid its events. */
function drawMechanisms(context, scatter) {
  let hidden = 0;
  for (const mechanism of mechanisms) {
    const members = mechanism.events.filter((i) => state.isShown[i]);
    const [x, y] = [scatter.x, scatter.y].map(
      (pixels) => members.reduce((total, i) => total + pixels[i], 0) / members.length,
    );
    if (!(x >= 0 && x <= scatter.box.right && y >= 0 && y <= scatter.box.bottom)) continue;
    const isComposite = mechanism.event_count > 1;
    const radius = isComposite ? 15 * state.size : Math.max(10 * state.size, state.look.radius[members[0]] + 2);
    const covers = (ball) => Math.hypot(ball.x - x, ball.y - y) < ball.radius + radius;
    if (onMap.balls.length >= MAX_BALLS || onMap.balls.some(covers)) {
      hidden += 1;
      continue;
    }
    onMap.balls.push({ x, y, radius, mechanism });
    context.imageSmoothingQuality = "high";
    context.drawImage(beachBall(mechanism), x - radius, y - radius, 2 * radius, 2 * radius);
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: INK, lineWidth: 1 }).stroke();
  }
  return hidden ? `Zoom in to see ${counted(hidden, "more mechanism")}.` : "";
}

function drawStations(context, pixel, width, height) {
  const seen = stations.map((station, n) => [station, n, ...pixel(station.place)]);
  const inside = seen.filter(([, , x, y]) => x > -20 && x < width + 20 && y > -20 && y < height + 20);
  const largest = state.corrections && largestDelay();
  for (const [, n, x, y] of inside) {
    if (state.corrections?.delays_s[n]) drawDelay(context, x, y, state.corrections.delays_s[n], largest);
  }
  if (!state.showStations) return;
  for (const [station, , x, y] of inside) drawStation(context, x, y, station.picks > 0);
  const taken = [];
  for (const [{ name }, , x, y] of inside.length <= (state.corrections ? 80 : 30) ? inside : []) {
    if (taken.some((other) => Math.abs(other[0] - x) < 7 * name.length + 6 && Math.abs(other[1] - y) < 13)) continue;
    taken.push([x, y]);
    label(context, name, x, y + 7, "center", "top", FONT.replace("12", "10"));
  }
}

function drawSectionLines(context, pixel) {
  const { frame, drawn } = state;
  const lines =
    state.showLines && frame
      ? [
          ["A", frame.along],
          ["B", frame.across],
        ]
      : [];
  if (drawn) {
    const outline = [...drawn.trace(-state.halfWidth), ...drawn.trace(state.halfWidth).reverse()].map(pixel);
    stroke(context, [...outline, outline[0]], EARLY, 1, [3, 3]);
    lines.push(["C", drawn]);
  }
  for (const [letter, profile] of lines) {
    const points = profile.trace().map(pixel);
    const [first, last] = [points[0], points.at(-1)];
    const length = Math.hypot(last[0] - first[0], last[1] - first[1]);
    if (length < 25 && profile !== drawn) continue;
    stroke(
      context,
      points,
      profile === drawn ? EARLY : "#1c2228b0",
      profile === drawn ? 2 : 1,
      profile === drawn ? [] : [6, 4],
    );
    const beyond = (end, other) => end.map((value, axis) => value + (10 * (value - other[axis])) / length);
    label(context, letter, ...beyond(first, last), "center", "middle", `bold ${FONT}`);
    label(context, `${letter}′`, ...beyond(last, first), "center", "middle", `bold ${FONT}`);
  }
  if (state.firstEnd) stroke(context, [state.firstEnd, state.pointer].map(pixel), EARLY, 2);
  if (state.firstEnd) label(context, "C", ...pixel(state.firstEnd), "center", "middle", `bold ${FONT}`);
}

function fitMap(places) {
  if (!places.length) return leafletMap.setView([0, 0], 1);
  const bounds = L.latLngBounds(places);
  const isPoint = bounds.getNorthEast().distanceTo(bounds.getSouthWest()) < 1;
  leafletMap.fitBounds(bounds, { padding: [34, 34], maxZoom: isPoint ? 11 : 20, animate: false });
}

/** The corners of boxes around the bulk of the events shown, in each version on the map. */
function eventCorners() {
  return [state.version, ...state.others].flatMap((version) => {
    const [south, north] = bulk(sorted(version.latitude, state.shown));
    const [west, east] = bulk(sorted(version.mercatorX, state.shown)).map((x) => 360 * (x - 0.5));
    return isKnown(south + west)
      ? [
          [south, west],
          [north, east],
        ]
      : [];
  });
}

function setUpMap() {
  for (const station of stations) station.place = [station.latitude, unwrapped(station.longitude)];
  for (const fault of faults) {
    let last = description.middleLongitude;
    fault.places = fault.line.map(([longitude, latitude]) => [latitude, (last = unwrapped(longitude, last))]);
  }
  const weight = ({ events: members }) => members.reduce((most, i) => Math.max(most, events.magnitude[i] || 0), -9);
  mechanisms.sort((a, b) => b.event_count - a.event_count || weight(b) - weight(a));
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(leafletMap);
  leafletMap.attributionControl.setPrefix(false);
  leafletMap.setMinZoom(0);
  // The wheel scrolls the page until the map is clicked.
  leafletMap.on("focus click", () => leafletMap.scrollWheelZoom.enable());
  leafletMap.on("blur", () => leafletMap.scrollWheelZoom.disable());
}
