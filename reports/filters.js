// The controls, and the state that they stand for.

const state = { chosen: null, frame: null, depthRange: [NaN, NaN], drawn: null, firstEnd: null, isDrawing: false };
const RANGES = ["magnitude", "depth", "gap", "rms"];
const CLASSES = ["quality", "status", "type"];
const COLOURINGS = { depth: "Depth", time: "Time", quality: "Quality", family: "Family" };

/** A column of the event itself, or of its origin in a version. */
const columnOf = (version, name) => (name in events ? events : version)[name];
const hasValues = (name) =>
  name in events ? description.events[name].width > 0 : versions.some((version) => version.columns[name].width > 0);

function fillControls() {
  const hide = (id, isHidden) => (byId(id).closest("label, .row, .range, fieldset, button").hidden = isHidden);
  const fill = (id, choices) => {
    byId(id).append(...choices.map(([value, text]) => new Option(text, value)));
    hide(id, byId(id).options.length < 2);
  };
  const box = (value, text, checked) =>
    element("label", {}, element("input", { type: "checkbox", value, checked }), " ", text);
  fill(
    "version",
    versions.map((version, n) => [n, version.name]),
  );
  fill(
    "colour",
    Object.entries(COLOURINGS).filter(([name]) => name === "time" || hasValues(name)),
  );
  const kinds = ["absolute", "relative"].filter((kind) => hasValues(`${kind}Major`) || hasValues(`${kind}Depth`));
  fill("errors", [["", "None"], ...kinds.map((kind) => [kind, `${kind[0].toUpperCase()}${kind.slice(1)}, 95 %`])]);
  fill("corrections", [["", "None"], ...corrections.map(({ phase, source }, n) => [n, `${phase}, ${source}`])]);
  fill("family", [["", "All events"], ...families.map(({ name, count }, n) => [n, `${name} (${thousands(count)})`])]);
  fill(
    "base-map",
    Object.keys(baseMaps).map((name) => [name, `${name} (online)`]),
  );
  byId("layers").append(...versions.map((version, n) => box(n, version.name, false)));
  for (const name of RANGES) hide(`${name}-filter`, !hasValues(name));
  for (const name of CLASSES) {
    const found = new Set(versions.flatMap((version) => [...new Set(columnOf(version, name))]));
    const labels = [...found].filter(isKnown).sort();
    byId(name).append(...labels.map((text) => box(text, text.replaceAll("_", " "), true)));
    if (found.has(null) && name !== "status")
      byId(name).append(box("", name === "quality" ? "no grade" : "not given", true));
    hide(name, name === "quality" ? !labels.length : byId(name).children.length < 2);
  }
  if (versions.every((version) => version.columns.status.labels.length < 2)) hide("status", true);
  hide("comparison", versions.length < 2);
  hide("show-faults", !faults.length);
  hide("show-mechanisms", !mechanisms.length);
  for (const id of ["show-stations", "fit-stations"]) hide(id, !stations.length);
  for (const id of ["show-lines", "fit-events", "draw", "filters", "find", "size"]) hide(id, !count);
  byId("find").closest("fieldset").hidden = byId("profiles").hidden = !count;
}

/** Milliseconds of `2016`, `2016-10`, `2016-10-14 03:20` and so on, in UTC. NaN for anything else. */
function parseTime(text) {
  const parts = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d)(?::(\d\d)(\.\d+)?)?)?)?)?)?Z?$/.exec(text);
  if (!parts) return NaN;
  const [year, month = "1", day = "1", hour = "0", minute = "0", second = "0", fraction = "0"] = parts.slice(1);
  const two = (digits) => digits.padStart(2, "0");
  const whole = `${year}-${two(month)}-${two(day)}T${two(hour)}:${two(minute)}:${two(second)}`;
  const time = Date.parse(`${whole}Z`);
  return isKnown(time) && new Date(time).toISOString().startsWith(whole) ? time + Math.round(1000 * fraction) : NaN;
}

/** What a field holds, or `otherwise` if it is empty. One that cannot be read is marked, and counts as empty. */
function valueOf(id, otherwise, parse = Number) {
  const input = byId(id);
  const value = input.value.trim() ? parse(input.value.trim()) : otherwise;
  input.setAttribute("aria-invalid", input.validity.badInput || Number.isNaN(value));
  return Number.isNaN(value) ? otherwise : value;
}

function readControls() {
  const version = versions[byId("version").value];
  const layers = [...byId("layers").querySelectorAll("input")];
  layers.forEach((input, n) => (input.parentNode.hidden = versions[n] === version));
  for (const name of version === state.version ? [] : CLASSES) {
    const found = new Set(columnOf(version, name));
    for (const input of byId(name).querySelectorAll("input")) input.parentNode.hidden = !found.has(input.value || null);
  }
  Object.assign(state, {
    version,
    others: versions.filter((other, n) => layers[n].checked && other !== version),
    colouring: byId("colour").value,
    errors: byId("errors").value,
    corrections: corrections[byId("corrections").value],
    size: 2 ** byId("size").value,
    period: [valueOf("start", -Infinity, parseTime), valueOf("end", Infinity, parseTime)],
  });
  for (const name of ["Stations", "Faults", "Mechanisms", "Lines", "Shifts"]) {
    state[`show${name}`] = byId(`show-${name.toLowerCase()}`).checked;
  }
  state.atAnyTime = count ? passing(version) : largestFirst;
  const [start, end] = state.period;
  const time = count ? version.time : [];
  state.shown = state.atAnyTime.filter((i) => time[i] >= start && time[i] < end);
  state.isShown = new Uint8Array(count);
  for (const i of state.shown) state.isShown[i] = 1;
  byId("count").value =
    (state.shown.length < count ? `${thousands(state.shown.length)} of ` : "") + counted(count, "event");
}

/** As on the command line, limits are inclusive, and an event whose value is unknown does not meet one. */
function passing(version) {
  let places = largestFirst;
  const keep = (column, test) => (places = places.filter((i) => test(column[i])));
  keep(version.latitude, isKnown);
  for (const name of RANGES) {
    const [least, most] = [valueOf(`min-${name}`, -Infinity), valueOf(`max-${name}`, Infinity)];
    if (least > -Infinity || most < Infinity) keep(columnOf(version, name), (value) => value >= least && value <= most);
  }
  for (const name of CLASSES) {
    const refused = new Set(
      [...byId(name).querySelectorAll("input:not(:checked)")].map((input) => input.value || null),
    );
    if (refused.size) keep(columnOf(version, name), (value) => !refused.has(value));
  }
  const family = byId("family").value;
  if (family) keep(events.family, (number) => number === +family);
  return places;
}

function clearFilters() {
  for (const input of byId("filters").querySelectorAll("input, select")) {
    if (input.type === "checkbox") input.checked = true;
    else input.value = "";
  }
}
