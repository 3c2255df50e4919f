// A line chart. It is laid out in percentages, so it fits any width without being drawn again.

function linearScale(values, count) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (low === high) [low, high] = [low - 1, high + 1];
  return { at: (value) => (value - low) / (high - low), ticks: ticksBetween(low, high, count) };
}

function logScale(values, count) {
  const low = Math.floor(Math.log10(Math.min(...values)));
  const high = Math.max(Math.ceil(Math.log10(Math.max(...values))), low + 1);
  const powers = ticksBetween(low, high, Math.min(count + 1, high - low));
  return {
    at: (value) => (Math.log10(value) - low) / (high - low),
    ticks: powers.map((power) => 10 ** power),
  };
}

/**
 * `points` are {x, y}, with a `band` either side of y if there is one. `guide` is a second, dashed
 * line, and `others` are thinner ones, each {points, colour}.
 * `describe(point)` gives the words for the point under the pointer, or else the last.
 */
function lineChart({ points, colour, guide = [], others = [], scale, describe, label }) {
  const edge = (sign) => points.map(({ x, y, band = 0 }) => ({ x, y: y + sign * band }));
  const outline = [...edge(1), ...edge(-1).reverse()];
  const across = scale(
    points.map(({ x }) => x),
    4,
  );
  const up = scale(
    [...outline, ...guide, ...others.flatMap((line) => line.points)].map(({ y }) => y),
    4,
  );
  const [left, top] = [(x) => percent(across.at(x)), (y) => percent(1 - up.at(y))];
  const path = (line) => line.map(({ x, y }) => `${across.at(x)},${1 - up.at(y)}`).join(" ");

  const [marker, reading] = [svg("circle", { r: 4 }), html("figcaption")];
  function show(point) {
    fill(marker, { cx: left(point.x), cy: top(point.y) }, []);
    reading.textContent = describe(point);
  }
  function follow(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const distance = ({ x }) => Math.abs(across.at(x) - (event.clientX - box.left) / box.width);
    show(
      points.reduce((nearest, point) => (distance(point) < distance(nearest) ? point : nearest)),
    );
  }
  show(points.at(-1));

  const plot = html(
    "div.plot",
    { pointermove: follow, pointerleave: () => show(points.at(-1)) },
    svg(
      "svg",
      { role: "img", "aria-label": label },
      up.ticks.map((y) => [
        svg("line", { class: y ? "rule" : "rule zero", x1: 0, x2: "100%", y1: top(y), y2: top(y) }),
        svg("text", { x: -8, y: top(y), dy: 4, "text-anchor": "end" }, brief(y)),
      ]),
      across.ticks.map((x) =>
        svg("text", { x: left(x), y: "100%", dy: 18, "text-anchor": "middle" }, brief(x)),
      ),
      svg(
        "svg",
        { viewBox: "0 0 1 1", preserveAspectRatio: "none" },
        svg("polygon", { class: "band", points: path(outline) }),
        svg("polyline", { class: "guide", points: path(guide) }),
        others.map((line) =>
          svg("polyline", { class: "other", style: { stroke: line.colour }, points: path(line.points) }),
        ),
        svg("polyline", { class: "line", points: path(points) }),
      ),
      marker,
    ),
  );
  return html("figure.chart", { style: colour ? { "--gain": colour } : {} }, plot, reading);
}
