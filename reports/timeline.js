// Magnitude against time, or depth if there are no magnitudes. Dragging across it sets the time filter.

const timeline = { scatter: null, timeAt: null, dragFrom: null };
const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

const timeTitle = (first, last) => `Time (UTC)${last - first < 2 * DAY ? ` from ${isoTime(first).slice(0, 10)}` : ""}`;

/** At most about `most` pairs of time and text, at round times. */
function timeTicks(low, high, most) {
  const rough = (high - low) / most;
  const times = [];
  let letters;
  if (rough > 15 * DAY) {
    const months =
      [1, 2, 3, 6].find((n) => 30.5 * DAY * n >= rough) ?? 12 * Math.max(1, roundStep(rough / (365.25 * DAY)));
    const at = (month) => new Date(0).setUTCFullYear(0, month, 1);
    for (
      let month = months * Math.floor((12 * new Date(low).getUTCFullYear()) / months);
      at(month) <= high;
      month += months
    ) {
      if (at(month) >= low) times.push(at(month));
    }
    letters = [0, months < 12 ? 7 : 4];
  } else {
    const steps = [
      [SECOND, [1, 5, 15, 30]],
      [MINUTE, [1, 2, 5, 15, 30]],
      [HOUR, [1, 2, 3, 6, 12]],
      [DAY, [1, 2, 5, 10, 15]],
    ];
    const step = steps.flatMap(([unit, factors]) => factors.map((factor) => factor * unit)).find((ms) => ms >= rough);
    for (let time = step * Math.ceil(low / step); time <= high; time += step) times.push(time);
    letters = [11, step < MINUTE ? 19 : 16];
  }
  const isDay = (time) => letters[0] && time % DAY === 0;
  return times.map((time) => [time, isoTime(time).slice(...(isDay(time) ? [0, 10] : letters))]);
}

function drawTimeline() {
  const width = byId("profiles").clientWidth;
  if (!width) return;
  const { version, atAnyTime, period } = state;
  const context = surface(byId("timeline"), width, 170);
  const box = { left: MARGIN.left, top: 6, right: width - MARGIN.right, bottom: 170 - MARGIN.bottom };
  const spare = Math.max(0.02 * (events.time.at(-1) - events.time[0]), MINUTE);
  const [first, last] = [events.time[0] - spare, events.time.at(-1) + spare];
  const xOf = (time) => box.left + ((box.right - box.left) * (time - first)) / (last - first);
  timeline.timeAt = (x) => first + ((last - first) * (x - box.left)) / (box.right - box.left);

  const name = ["magnitude", "depth"].find(hasValues);
  const values = name ? columnOf(version, name) : events.time.map((_, i) => i + 1);
  let [low, high] = extent(values, largestFirst).map((value) => value || 0);
  const pad = 0.1 * (high - low) || 0.5;
  [low, high] = [low - pad, high + pad];
  const [under, over] = name === "depth" ? [high, low] : [low, high];
  const yOf = (value) => box.bottom - ((box.bottom - box.top) * (value - under)) / (over - under);
  drawAxes(
    context,
    box,
    timeTicks(first, last, (box.right - box.left) / 85).map(([time, text]) => [xOf(time), text]),
    ticks(low, high, roundStep((high - low) / 5)).map(([value, text]) => [yOf(value), text]),
    timeTitle(events.time[0], events.time.at(-1)),
    { magnitude: "Magnitude", depth: "Depth (km)" }[name] ?? "Events so far",
  );
  const time = version.time;
  timeline.scatter = new Scatter(
    box,
    atAnyTime,
    (i) => xOf(time[i]),
    (i) => yOf(values[i]),
  );
  timeline.scatter.draw(context, { ...state.look, radius: state.look.radius.map((radius) => 0.65 * radius) });
  const [from, to] = period.map((limit) => clamp(xOf(limit), box.left, box.right));
  context.fillStyle = "#dfe3e7d8";
  context.fillRect(box.left, box.top, from - box.left, box.bottom - box.top);
  context.fillRect(to, box.top, box.right - to, box.bottom - box.top);
}

/** Fills in the time filter, no more exactly than a pixel tells. */
function dragPeriod(x) {
  const perPixel = timeline.timeAt(1) - timeline.timeAt(0);
  const letters = perPixel > DAY ? 10 : perPixel > MINUTE ? 16 : 19;
  const [start, end] = [x, timeline.dragFrom]
    .sort((a, b) => a - b)
    .map((at) => isoTime(timeline.timeAt(at)).slice(0, letters));
  byId("start").value = start;
  byId("end").value = end;
}
