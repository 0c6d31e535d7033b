// Vertical sections at true scale: a km is as long in depth as in distance.

const MAX_SECTION_PX = 440;
const onSections = new Map(); // from each canvas to its scatter

/** Puts the two crossing sections around these events, by the rules of src/catalog/report/sections.py. */
function fitSections(candidates, strike = null) {
  const { version } = state;
  const places = candidates.filter((i) => isKnown(version.depth[i]));
  const depths = sorted(version.depth, places);
  state.frame = null;
  state.whyNoFrame = "There is no event with a depth here.";
  if (!depths.length) return;
  state.depthRange = bulk(depths);
  strike ??= strikeOf(version, places);
  const axis = new Profile(centre(version, places), strike);
  const ranges = [[Infinity, -Infinity], [Infinity, -Infinity], state.depthRange];
  for (const layer of [version, ...state.others]) {
    [...axis.projectAll(layer, places), layer.depth].forEach((km, n) => {
      const [low, high] = bulk(sorted(km, places));
      if (isKnown(low + high)) ranges[n] = [Math.min(low, ranges[n][0]), Math.max(high, ranges[n][1])];
    });
  }
  const sides = ranges.map(([low, high]) => high - low);
  if (Math.max(...sides) > description.maxSectionKm) {
    state.whyNoFrame =
      "These events spread too far for one strike. Zoom in and fit to the map's view, or draw a section.";
    return;
  }
  const longest = Math.max(...sides) > 0.001 ? Math.max(...sides) : 1;
  const [along, across, height] = sides.map((km, n) => Math.max(km + 0.1 * longest, (n < 2 ? 0.35 : 0.2) * longest));
  const [ahead, right, down] = ranges.map(([low, high]) => (low + high) / 2);
  const middle = axis.place(ahead, right);
  const top = Math.max(down - height / 2, Math.min(ranges[2][0] - 0.02 * longest, 0));
  state.frame = {
    along: new Profile(middle, strike, along),
    across: new Profile(middle, (strike + 90) % 180, across),
    depths: [top, top + height],
    places,
  };
  byId("strike").value = strike;
}

function drawSections() {
  const { frame, drawn } = state;
  const room = byId("profiles").clientWidth - MARGIN.left - MARGIN.right - 2;
  onSections.clear();
  byId("crossing").hidden = !frame;
  byId("drawn").hidden = !drawn;
  if (room <= 0) return;
  if (frame) {
    const { along, across, depths } = frame;
    const beside = (room - MARGIN.left - MARGIN.right) / (along.length + across.length);
    const perKm = Math.min(
      room > 520 ? beside : room / Math.max(along.length, across.length),
      MAX_SECTION_PX / (depths[1] - depths[0]),
    );
    const inside = drawSection("section-along", "A", along, across.length / 2, depths, perKm);
    drawSection("section-across", "B", across, along.length / 2, depths, perKm);
    const outside = state.shown.length - inside;
    byId("sections-note").textContent =
      `True scale, with ${counted(inside, "event")}.` +
      (outside ? ` Outside the frame or with no depth: ${thousands(outside)}.` : "") +
      errorBarNote(inside);
  } else {
    byId("sections-note").textContent = state.whyNoFrame;
  }
  if (!drawn) return;
  const [along, right] = drawn.projectAll(state.version, state.atAnyTime);
  const near = state.atAnyTime.filter(
    (i) => Math.abs(along[i]) <= drawn.length / 2 && Math.abs(right[i]) <= state.halfWidth,
  );
  const found = extent(state.version.depth, near);
  const [top, bottom] = isKnown(found[0]) ? found : (frame?.depths ?? [0, 10]);
  const margin = Math.max(0.06 * (bottom - top), (0.1 * drawn.length - (bottom - top)) / 2);
  const above = Math.min(margin, Math.max(top, 0.01 * drawn.length));
  const depths = [top - above, bottom + 2 * margin - above];
  const perKm = Math.min(room / drawn.length, MAX_SECTION_PX / (depths[1] - depths[0]));
  const inside = drawSection("section-drawn", "C", drawn, state.halfWidth, depths, perKm);
  byId("drawn-note").textContent =
    `True scale, with ${counted(inside, "event")} within ${distanceText(state.halfWidth)} of the line, which is ` +
    `${distanceText(drawn.length)} long and runs N${Math.round(drawn.azimuth) % 360}°E.${errorBarNote(inside)}`;
}

const errorBarNote = (inside) =>
  state.errors && inside <= MAX_ELLIPSES ? ` Bars are ${state.errors} errors at 95 %.` : "";

/** Returns how many events it shows. */
function drawSection(id, letter, profile, halfWidth, [top, bottom], perKm) {
  const { version } = state;
  const [width, height] = [perKm * profile.length, perKm * (bottom - top)];
  const spare = Math.max(0, 130 - width) / 2; // for the titles of a narrow section
  const left = MARGIN.left + spare;
  const box = { left, top: MARGIN.top, right: left + width, bottom: MARGIN.top + height };
  const context = surface(byId(id), Math.ceil(box.right + spare + MARGIN.right), Math.ceil(box.bottom + MARGIN.bottom));
  drawAxes(
    context,
    box,
    ticks(0, profile.length, roundStep(45 / perKm)).map(([km, text]) => [left + perKm * km, text]),
    ticks(top, bottom, roundStep(Math.min(45, height / 2.5) / perKm)).map(([km, text]) => [
      box.top + perKm * (km - top),
      text,
    ]),
    "Distance (km)",
    height > 160 ? "Depth below sea level (km)" : "Depth (km)",
  );
  label(context, `${letter} (${compass(profile.azimuth + 180)})`, left - spare, 11, "left", "middle", `bold ${FONT}`);
  label(context, `${letter}′ (${compass(profile.azimuth)})`, box.right + spare, 11, "right", "middle", `bold ${FONT}`);

  const scatterOf = (layer, candidates) => {
    const [along, right] = profile.projectAll(layer, candidates);
    const near = layer === version ? candidates.filter((i) => Math.abs(right[i]) <= halfWidth) : candidates;
    const depth = layer.depth;
    return new Scatter(
      box,
      near,
      (i) => left + width / 2 + perKm * along[i],
      (i) => box.top + perKm * (depth[i] - top),
    );
  };
  const scatter = scatterOf(version, state.shown);
  state.others.forEach((other, n) => scatter.drawOther(context, scatterOf(other, scatter.places), n));
  if (state.errors && scatter.places.length <= MAX_ELLIPSES) {
    scatter.clipped(context, () => drawErrorBars(context, scatter, profile.azimuth, BAR_SIGMAS * perKm));
  }
  scatter.draw(context, state.look);
  onSections.set(byId(id), scatter);
  return scatter.places.length;
}

function drawErrorBars(context, { x, y, places }, direction, perSigmaKm) {
  const [major, minor, azimuth, depth] = ["Major", "Minor", "Azimuth", "Depth"].map(
    (name) => state.version[state.errors + name],
  );
  const colour = places.length > 20 ? "#1c222850" : "#1c2228a0";
  for (const i of places) {
    const turn = RADIAN * (direction - azimuth[i]);
    const [wide, tall] = [
      perSigmaKm * Math.hypot(major[i] * Math.cos(turn), minor[i] * Math.sin(turn)),
      perSigmaKm * depth[i],
    ];
    if (wide)
      stroke(
        context,
        [
          [x[i] - wide, y[i]],
          [x[i] + wide, y[i]],
        ],
        colour,
        0.8,
      );
    if (tall)
      stroke(
        context,
        [
          [x[i], y[i] - tall],
          [x[i], y[i] + tall],
        ],
        colour,
        0.8,
      );
  }
}
