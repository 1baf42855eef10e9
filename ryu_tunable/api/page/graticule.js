// Lines of longitude and latitude, at a spacing that suits the zoom.

import { svg } from "./dom.js";

const STEPS = [0.01, 0.1, 0.5, 1, 2, 5, 10, 30];

/** The round degrees between 0 and `size` pixels, as [pixel, text]. */
function marks(origin, perDegree, size, limit, letters) {
  const step = STEPS.find((degrees) => Math.abs(degrees * perDegree) > 90) ?? 60;
  const [low, high] = [0, size].map((pixel) => (pixel - origin) / perDegree).sort((a, b) => a - b);
  const found = [];
  for (let i = Math.ceil(Math.max(low, -limit) / step); i * step <= Math.min(high, limit); i++) {
    const degrees = Number((i * step).toFixed(2));
    const letter = degrees ? letters[Number(degrees > 0)] : "";
    found.push([origin + degrees * perDegree, `${Math.abs(degrees)}°${letter}`]);
  }
  return found;
}

/** `project` takes a longitude and a latitude to a point on the screen. */
export function drawGraticule(project, width, height) {
  const [origin, unit] = [project(0, 0), project(1, 1)];
  const meridians = marks(origin.x, unit.x - origin.x, width, 180, "WE").map(([x, text]) => [
    svg("path", { d: `M${x} 0V${height}` }),
    x > 30 && x < width - 35 && svg("text", { x: x + 4, y: height - 5 }, text),
  ]);
  const parallels = marks(origin.y, unit.y - origin.y, height, 90, "SN").map(([y, text]) => [
    svg("path", { d: `M0 ${y}H${width}` }),
    y > 60 && svg("text", { x: 5, y: y - 4 }, text),
  ]);
  return [meridians, parallels];
}
