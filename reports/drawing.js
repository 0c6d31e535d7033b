// What the map, the sections and the timeline share: canvases, axes, and the events' symbols.

const INK = "#1c2228";
const GRID = "#e2e6ea";
const FONT = '12px system-ui, "Liberation Sans", sans-serif';
const CROWD = 4000; // more symbols than these are stamped as pixels, which is many times faster than paths
const MAX_SHIFTS = 10_000;
const RINGED = 8;
const MARGIN = { left: 58, right: 16, top: 22, bottom: 40 };

/** Clears a canvas and sizes it in CSS pixels. */
function surface(canvas, width, height) {
  canvas.width = Math.max(1, Math.round(width * devicePixelRatio));
  canvas.height = Math.max(1, Math.round(height * devicePixelRatio));
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(context, { font: FONT, lineJoin: "round" });
}

function label(context, text, x, y, textAlign = "center", textBaseline = "middle", font = FONT) {
  context.save();
  Object.assign(context, { textAlign, textBaseline, font, strokeStyle: "white", fillStyle: INK, lineWidth: 3 });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
  context.restore();
}

function stroke(context, points, strokeStyle, lineWidth = 1, dashes = []) {
  Object.assign(context, { strokeStyle, lineWidth }).setLineDash(dashes);
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  context.stroke();
  context.setLineDash([]);
}

/** The least of 1, 2, 5, 10, ... that is at least `rough`. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999999);
}

/** Pairs of value and text. */
function ticks(low, high, step) {
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const found = [];
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + 1e-9 * step; n++) {
    found.push([
      n * step,
      (n * step + 0)
        .toFixed(decimals)
        .replace(/^-(0\.?0*)$/, "$1")
        .replace("-", "−"),
    ]);
  }
  return found;
}

/** A frame with a grid, around which `MARGIN` is free. Ticks are pairs of pixel and text. */
function drawAxes(context, box, xTicks, yTicks, xTitle, yTitle) {
  for (const [x, text] of xTicks) {
    stroke(
      context,
      [
        [x, box.top],
        [x, box.bottom + 4],
      ],
      GRID,
    );
    label(context, text, Math.min(x, box.right + MARGIN.right - context.measureText(text).width / 2), box.bottom + 12);
  }
  for (const [y, text] of yTicks) {
    stroke(
      context,
      [
        [box.left - 4, y],
        [box.right, y],
      ],
      GRID,
    );
    label(context, text, box.left - 6, y, "right");
  }
  Object.assign(context, { strokeStyle: "#77828c", lineWidth: 1 });
  context.strokeRect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  label(context, xTitle, (box.left + box.right) / 2, box.bottom + 30);
  context.save();
  context.rotate(-Math.PI / 2);
  label(context, yTitle, -(box.top + box.bottom) / 2, 8);
  context.restore();
}

/** Some events on one canvas: `x` and `y` are pixels for every event, and `places` those that fall inside the box. */
class Scatter {
  constructor(box, candidates, xOf, yOf) {
    this.box = box;
    this.x = new Float32Array(count).fill(NaN);
    this.y = this.x.slice();
    this.places = candidates.filter((i) => {
      const x = (this.x[i] = xOf(i));
      const y = (this.y[i] = yOf(i));
      return x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
    });
    // The symbols of a large catalogue are specks, so they grow where few are in view.
    const least = this.places.length < 1000 ? 2.2 : this.places.length < 10_000 ? 1.5 : 0;
    this.swelling = count > 1000 ? state.size * Math.max(least - sizes.smallest_px, 0) : 0;
  }

  clipped(context, draw) {
    const { left, top, right, bottom } = this.box;
    context.save();
    context.beginPath();
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    draw();
    context.restore();
  }

  /** A look has `palette`, and for every event `shade`, `radius` and `isOpen`. */
  draw(context, look) {
    const { x, y, places } = this;
    const circle = (i, extra = 0) => {
      context.beginPath();
      context.arc(x[i], y[i], look.radius[i] + this.swelling + extra, 0, 2 * Math.PI);
    };
    this.clipped(context, () => {
      if (places.length > CROWD) this.stamp(context, look);
      for (const i of places.length > CROWD ? [] : places) {
        const colour = look.palette[look.shade[i]];
        circle(i);
        context.fillStyle = context.strokeStyle = colour;
        context.lineWidth = look.isOpen[i] ? 1.3 : 0.6;
        if (!look.isOpen[i]) {
          context.fill();
          context.strokeStyle = "#1c2228aa";
        }
        context.stroke();
      }
      Object.assign(context, { strokeStyle: INK, lineWidth: 0.8 });
      for (const i of places.subarray(0, RINGED)) {
        if (look.isOpen[i] || look.radius[i] < 2 * look.radius[places.at(-1)]) continue;
        circle(i);
        context.stroke();
      }
      if (state.chosen !== null && state.isShown[state.chosen] && !Number.isNaN(x[state.chosen] + y[state.chosen])) {
        circle(state.chosen, 4);
        Object.assign(context, { strokeStyle: "#d55e00", lineWidth: 2.5 }).stroke();
      }
    });
  }

  stamp(context, look) {
    const { width, height } = context.canvas;
    const image = context.getImageData(0, 0, width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const bytesOf = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)).concat(255);
    const palette = new Uint32Array(Uint8Array.from(look.palette.flatMap(bytesOf)).buffer);
    const ratio = devicePixelRatio;
    for (const i of this.places) {
      const x = this.x[i] * ratio - 0.5;
      const y = this.y[i] * ratio - 0.5;
      const radius = Math.max((look.radius[i] + this.swelling) * ratio, 0.71) + (look.isOpen[i] ? ratio : 0);
      const hole = look.isOpen[i] ? (radius - ratio) ** 2 : -1;
      const colour = palette[look.shade[i]];
      for (let row = Math.max(Math.ceil(y - radius), 0); row <= y + radius && row < height; row++) {
        for (let column = Math.max(Math.ceil(x - radius), 0); column <= x + radius && column < width; column++) {
          const square = (column - x) * (column - x) + (row - y) * (row - y);
          if (square <= radius * radius && square > hole) pixels[row * width + column] = colour;
        }
      }
    }
    context.putImageData(image, 0, 0);
  }

  /** The same events in another version, as grey marks, with lines to where they are in this one. */
  drawOther(context, other, number) {
    this.clipped(context, () => {
      const isCrowd = other.places.length > CROWD;
      const lines = state.showShifts && this.places.length <= MAX_SHIFTS ? this.places : [];
      Object.assign(context, { strokeStyle: isCrowd ? "#56616b30" : "#56616b60", lineWidth: 0.7 });
      for (const i of lines) {
        if (Number.isNaN(other.x[i] + other.y[i])) continue;
        context.beginPath();
        context.moveTo(other.x[i], other.y[i]);
        context.lineTo(this.x[i], this.y[i]);
        context.stroke();
      }
      const zeros = new Uint8Array(count);
      if (isCrowd) other.stamp(context, { palette: ["#9aa3ab"], shade: zeros, radius: zeros, isOpen: zeros });
      else for (const i of other.places) drawMark(context, number, other.x[i], other.y[i]);
    });
  }

  /** The event under the pointer, or null. */
  at(x, y, look) {
    let [found, least] = [null, Infinity];
    for (const i of this.places) {
      const distance = Math.hypot(this.x[i] - x, this.y[i] - y);
      if (distance <= Math.max(look.radius[i] + 2, 7) && distance <= least) [found, least] = [i, distance];
    }
    return found;
  }
}

/** Each compared version has a shape of its own. */
function drawMark(context, number, x, y) {
  const shapes = [
    [
      [
        [-3, 0],
        [3, 0],
      ],
      [
        [0, -3],
        [0, 3],
      ],
    ],
    [
      [
        [-2.5, -2.5],
        [2.5, -2.5],
        [2.5, 2.5],
        [-2.5, 2.5],
        [-2.5, -2.5],
      ],
    ],
    [
      [
        [-2.5, -2.5],
        [2.5, 2.5],
      ],
      [
        [-2.5, 2.5],
        [2.5, -2.5],
      ],
    ],
    [
      [
        [0, -3.5],
        [3.5, 0],
        [0, 3.5],
        [-3.5, 0],
        [0, -3.5],
      ],
    ],
    [
      [
        [-3, -2],
        [3, -2],
        [0, 3],
        [-3, -2],
      ],
    ],
  ];
  for (const line of shapes[number % shapes.length])
    stroke(
      context,
      line.map(([dx, dy]) => [x + dx, y + dy]),
      "#56616b",
    );
}
