// Wires the controls to the drawings, and starts.

let pending = null;

/** Redraws once before the next frame, however often it is asked: the `map` alone, `all`, or after the `controls`. */
function request(what) {
  const order = [null, "map", "all", "controls"];
  if (pending === null) requestAnimationFrame(redraw);
  if (order.indexOf(what) > order.indexOf(pending)) pending = what;
}

function redraw() {
  const what = pending;
  if (what === "controls") {
    readControls();
    if (state.chosen !== null && !state.isShown[state.chosen]) leafletMap.closePopup();
    state.halfWidth = Math.max(valueOf("half-width", 1), 0);
    state.shiftNotes = state.others.map(shiftNote);
    if (count) state.look = makeLook();
  }
  pending = null;
  const swelling = onMap.scatter?.swelling;
  drawMap();
  if (what === "controls" || swelling !== onMap.scatter?.swelling) drawLegend();
  if (what !== "map" && count) {
    drawSections();
    drawTimeline();
  }
}

function fitEvents(strike = null) {
  readControls();
  if (!state.shown.length) return;
  fitSections(state.shown, strike);
  const { frame } = state;
  const lines = frame && state.shown.length > 1 ? [...frame.along.trace(), ...frame.across.trace()] : [];
  fitMap([...eventCorners(), ...lines]);
  request("controls");
}

function fitStations() {
  const used = stations.filter(({ picks }) => picks);
  fitMap([...(used.length ? used : stations).map(({ place }) => place), ...(state.shown.length ? eventCorners() : [])]);
}

function setDrawing(isDrawing) {
  Object.assign(state, { isDrawing, firstEnd: null });
  byId("draw").setAttribute("aria-pressed", isDrawing);
  byId("leafletMap").classList.toggle("drawing", isDrawing);
  leafletMap.closePopup();
  request("map");
}

function clickMap(click) {
  if (!state.isDrawing) return openAt(click);
  const place = [click.latlng.lat, click.latlng.lng];
  if (!state.firstEnd) {
    state.firstEnd = state.pointer = place;
    return request("map");
  }
  if (click.containerPoint.distanceTo(onMap.pixel(state.firstEnd)) < 5) return;
  state.drawn = Profile.between(state.firstEnd, place);
  byId("half-width").value = +(state.drawn.length / 8).toPrecision(1);
  setDrawing(false);
  request("controls");
}

function findEvent() {
  const name = byId("find").value.trim();
  const i = events.name.indexOf(name);
  byId("find").setAttribute("aria-invalid", name !== "" && i < 0);
  if (i < 0) return;
  if (!state.isShown[i]) clearFilters();
  if (!isKnown(state.version.latitude[i])) byId("version").value = 0;
  readControls();
  request("controls");
  openEvent(i);
}

function showBaseMap() {
  state.baseMapFailed = false;
  for (const [name, tiles] of Object.entries(baseMaps)) {
    if (name === byId("base-map").value) tiles.addTo(leafletMap);
    else tiles.remove();
  }
  request("map");
}

function listen() {
  const on = (id, type, handle) => byId(id).addEventListener(type, handle);
  const changed = () => request("controls");
  const thenRedraw = (act) => (event) => (act(event), changed());
  on("controls", "input", ({ target }) => target.id !== "find" && changed());
  on("controls", "submit", (event) => event.preventDefault());
  on("version", "input", () => leafletMap.closePopup());
  on("family", "input", () => fitEvents());
  on("corrections", "input", () => byId("corrections").value && fitStations());
  on("find", "change", findEvent);
  on("clear", "click", thenRedraw(clearFilters));
  on("fit-events", "click", () => fitEvents());
  on("fit-stations", "click", fitStations);
  on("base-map", "input", showBaseMap);
  on("draw", "click", () => setDrawing(!state.isDrawing));
  on(
    "erase",
    "click",
    thenRedraw(() => (state.drawn = null)),
  );
  on("half-width", "input", changed);
  on(
    "fit-sections",
    "click",
    thenRedraw(() => fitSections(onMap.scatter.places)),
  );
  on(
    "strike",
    "change",
    thenRedraw(() => {
      const strike = valueOf("strike", null);
      fitSections(state.frame?.places ?? state.shown, strike === null ? null : ((strike % 180) + 180) % 180);
    }),
  );
  on("profiles", "click", ({ target, offsetX, offsetY }) => {
    const i = onSections.get(target)?.at(offsetX, offsetY, state.look) ?? null;
    if (i !== null) openEvent(i);
  });
  on("timeline", "pointerdown", ({ target, pointerId, offsetX }) => {
    target.setPointerCapture(pointerId);
    timeline.dragFrom = offsetX;
  });
  on("timeline", "pointermove", (event) => {
    if (timeline.dragFrom !== null && Math.abs(event.offsetX - timeline.dragFrom) > 2)
      thenRedraw(dragPeriod)(event.offsetX);
  });
  on("timeline", "lostpointercapture", () => (timeline.dragFrom = null));

  leafletMap.on("click", clickMap);
  leafletMap.on("move zoom resize", () => request("map"));
  leafletMap.on("mousemove", ({ latlng }) => {
    state.pointer = [latlng.lat, latlng.lng];
    if (state.firstEnd) request("map");
  });
  leafletMap.on("popupclose", () => {
    state.chosen = null;
    request("all");
  });
  for (const tiles of Object.values(baseMaps)) {
    tiles.on("tileerror tileload", ({ type }) => {
      state.baseMapFailed = type === "tileerror";
      request("map");
    });
  }
  for (const figure of document.querySelectorAll("figure")) {
    figure.querySelector("img").addEventListener("click", () => {
      figure.classList.toggle("enlarged");
      figure.scrollIntoView({ block: "nearest" });
    });
  }
  addEventListener("resize", () => request("all"));
  addEventListener("keydown", ({ key }) => key === "Escape" && state.isDrawing && setDrawing(false));
  addEventListener("beforeprint", () =>
    document.querySelectorAll("details").forEach((details) => (details.open = true)),
  );
}

fillControls();
document.body.dataset.ready = "";
setUpMap();
leafletMap.invalidateSize();
state.isPolar = count > 0 && versions[0].latitude.some((latitude) => Math.abs(latitude) > MAX_LATITUDE);
fitEvents(description.strike);
if (!count) fitStations();
listen();
request("controls");
