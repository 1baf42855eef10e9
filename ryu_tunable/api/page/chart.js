// The trade-off curve: the most bandwidth to be had at each survivability.

import { svg, update } from "./dom.js";
import { bandwidth, bandwidthParts, percent } from "./format.js";

// The style sheet lines the slider up with LEFT and RIGHT.
const [LEFT, RIGHT, TOP, BOTTOM] = [36, 16, 22, 22];

const powerBelow = (value) => 10 ** Math.floor(Math.log10(value) + 1e-9);

/** The least power of ten times one of the `factors` that is at least `value`. */
export function roundUp(value, factors) {
  const power = powerBelow(value);
  return power * [...factors, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

/** A step for the slider that lands on the round values of an axis this long. */
export const sliderStep = (span) => powerBelow(span) / 20;

/**
 * Points are `{survivability, bandwidth}`. The x axis runs from `1 - span` to 1. `other` is a
 * second curve to compare with, and `chosen` is the route on show.
 */
export function drawChart(element, { points, other, span, floor, chosen }) {
  const { width, height } = element.getBoundingClientRect();
  const most = Math.max(0, ...[...points, ...other].map((point) => point.bandwidth)) || 100;
  const step = roundUp(most / 6, [1, 2, 5]);
  const steps = Math.ceil(most / step - 1e-9);
  const x = (p) => LEFT + (width - LEFT - RIGHT) * Math.max(0, 1 - (1 - p) / span);
  const y = (mbps) => height - BOTTOM - ((height - BOTTOM - TOP) * mbps) / (step * steps);
  const [top, unit] = bandwidthParts(step * steps);
  const stairs = (curve) =>
    curve
      .toSorted((a, b) => a.survivability - b.survivability)
      .map((p, i) => `${i ? "V" : `M${LEFT} `}${y(p.bandwidth)}H${x(p.survivability)}`)
      .join("") + `V${y(0)}`;
  const ticks = (last) => Array.from({ length: last + 1 }, (_, i) => i);
  const digit = Math.round(span / powerBelow(span));
  const columns = { 1: 5, 2: 4, 8: 4 }[digit] ?? digit;

  const rows = ticks(steps).map((i) => [
    svg("path", { class: "grid", d: `M${LEFT} ${y(i * step)}H${width - RIGHT}` }),
    points.length > 0 &&
      svg(
        "text",
        { x: LEFT - 7, y: y(i * step) + 3.5, class: "end" },
        String(Number(((top * i) / steps).toPrecision(3))),
      ),
  ]);
  const marks = ticks(columns)
    .map((i) => 1 - (span * i) / columns)
    .map((p) => svg("text", { x: x(p), y: height - 5, class: "middle" }, percent(p)));
  const curve = points.length > 0 && [
    svg("text", { x: 0, y: 9 }, unit),
    svg("path", { class: "area", d: `${stairs(points)}H${LEFT}Z` }),
    other.length > 0 && svg("path", { class: "other", d: stairs(other) }),
    svg("path", { class: "curve", d: stairs(points) }),
    svg("path", { class: "excluded", d: `M${LEFT} ${TOP - 4}H${x(floor)}V${y(0)}H${LEFT}Z` }),
    svg("path", { class: "floor", d: `M${x(floor)} ${TOP - 4}V${y(0)}` }),
    points.map((p) =>
      svg(
        "circle",
        { class: "point", cx: x(p.survivability), cy: y(p.bandwidth), r: 3.5 },
        svg("title", {}, `${bandwidth(p.bandwidth)} at ${percent(p.survivability)}`),
      ),
    ),
    chosen &&
      svg("circle", {
        class: "chosen",
        cx: x(chosen.survivability),
        cy: y(chosen.bandwidth),
        r: 6,
      }),
  ];
  const hint = { x: (LEFT + width - RIGHT) / 2, y: height / 2, class: "middle hint" };
  update(element, rows, marks, curve || svg("text", hint, "Bandwidth against survivability"));
  const spoken = points.map((p) => `${bandwidth(p.bandwidth)} at ${percent(p.survivability)}`);
  element.setAttribute("aria-label", `Trade-off curve: ${spoken.join(", ") || "empty"}`);
}
