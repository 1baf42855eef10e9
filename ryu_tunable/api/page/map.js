// The live map: links, switches, and the route of the plan or of the selected connection.

import { clearSpot, curves } from "./curves.js";
import { byId, html, onAction, svg, update } from "./dom.js";
import { bandwidth, delay, percent, share } from "./format.js";
import { drawGraticule } from "./graticule.js";
import { drawGroups } from "./groups.js";
import { placeLabels } from "./labels.js";
import { layOut } from "./layout.js";
import { select } from "./refresh.js";
import { load, shading } from "./shading.js";
import { isSelected, linkName, linkState, state, subscribe, switchName } from "./state.js";
import { createViewport } from "./viewport.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4, 0: 0 };

const frame = byId("map");
const viewport = createViewport(frame, draw);
let layout = { basis: null };
let stops = []; // what the arrow keys move between: {key, x, y}
let current = null; // the key of the one stop that Tab reaches

function currentLayout(width, height) {
  const switches = [...state.switches.values()].sort((a, b) => a.id.localeCompare(b.id));
  const pairs = [...state.links.values()].map((link) => link.ends.map((end) => end.switch)).sort();
  const places = switches.map((node) => [node.id, node.longitude, node.latitude]);
  const basis = JSON.stringify([width, height, places, pairs]);
  if (basis !== layout.basis) layout = { basis, ...layOut(switches, pairs, width, height) };
  return layout;
}

function roleOf(route, id) {
  if (!route) return null;
  if (route.common_links.includes(id)) return "common";
  return ["working", "backup"][route.links.findIndex((links) => links.includes(id))] ?? null;
}

const hasSign = (link) => link.maintenance || !link.up;

const translate = ({ x, y }) => `translate(${x} ${y})`;

const stop = (kind, id, name) => ({
  "data-key": `${kind} ${id}`,
  "data-action": kind,
  "data-id": id,
  role: "button",
  tabindex: current === `${kind} ${id}` ? 0 : -1,
  "aria-label": name,
});

function drawLink({ link, d }, level, role) {
  const name =
    `${linkName(link.id)}, ${linkState(link)}${role ? `, ${role} link` : ""}, ` +
    `${bandwidth(link.capacity)}, load ${share(load(link))}, ` +
    `risk ${percent(link.failure_probability)}` +
    (link.delay == null ? "" : `, delay ${delay(link.delay)}`) +
    (link.risk_groups.length ? `, in ${link.risk_groups.join(", ")}` : "");
  const classes = `link ${linkState(link)} level-${level}`;
  return svg(
    "g",
    {
      ...stop("link", link.id, name),
      class: classes + (isSelected("link", link.id) ? " selected" : ""),
    },
    svg("title", {}, name),
    svg("path", { class: "reach", d }),
    svg("path", { class: "line", d }),
  );
}

function drawRole(d, role, id) {
  const strokes = role === "common" ? ["casing", "line", "core"] : ["casing", "line"];
  const paths = strokes.map((name) => svg("path", { class: name, d }));
  return svg("g", { class: `route ${role}`, "data-key": id }, paths);
}

function drawSign(status, point) {
  const d = status === "down" ? "M-3 -3L3 3M-3 3L3 -3" : "M-2 -3V3M2 -3V3";
  const shape = [svg("circle", { r: 8 }), svg("path", { d })];
  return svg("g", { class: `sign ${status}`, transform: translate(point) }, shape);
}

function drawSwitch(node, point, end, onRoute, common) {
  const trouble = node.up ? !node.connected && "not connected" : "down";
  const name = [switchName(node.id), trouble, end && `endpoint ${end}`, common && "common switch"]
    .filter(Boolean)
    .join(", ");
  const lacks = Object.keys(node.abilities ?? {}).filter((key) => node.abilities[key] === false);
  const note = lacks.length ? `; lacks ${lacks.join(", ").replaceAll("_", " ")}` : "";
  const classes = ["switch", end && "end", onRoute && "on-route", !node.connected && "away"];
  return svg(
    "g",
    {
      ...stop("switch", node.id, name),
      class: classes.filter(Boolean).join(" "),
      transform: translate(point),
    },
    svg("title", {}, `${name} (${node.name}, ${node.id})${note}`),
    svg("circle", { class: "reach", r: end ? 16 : 12 }),
    common && svg("circle", { class: "ring", r: 10 }),
    svg("circle", { class: "dot", r: end ? 11 : node.connected ? 5 : 7.5 }),
    svg("text", { y: 4 }, end || (node.connected ? "" : node.up ? "?" : "×")),
  );
}

function drawLabels(at, shapes, route, ends, onRoute) {
  const rank = (id) => (ends.includes(id) ? 0 : onRoute.has(id) ? 1 : 2);
  const radius = (id) => (rank(id) && !route?.common_switches.includes(id) ? 6 : 12);
  const labels = [...state.switches.keys()]
    .sort((a, b) => rank(a) - rank(b))
    .map((id) => {
      const name = switchName(id);
      const text = name.length > 24 ? `${name.slice(0, 23)}…` : name;
      return { id, text, ...at(id), radius: radius(id), needed: rank(id) === 0 };
    });
  const lines = shapes.flatMap(({ link, dots, along }) => {
    const cost = roleOf(route, link.id) ? 4 : 1;
    const points = dots.map(({ x, y }) => ({ x, y, cost }));
    return hasSign(link) ? [...points, { ...clearSpot(link, along, shapes), cost: 50 }] : points;
  });
  const placed = placeLabels(labels, lines, frame.clientWidth, frame.clientHeight);
  return labels
    .filter(({ id }) => placed.has(id))
    .map(({ id, text }) => {
      const { x, y } = placed.get(id);
      return svg("text", { x, y: y + 4, class: rank(id) < 2 && "on-route" }, text);
    });
}

function drawLegend(keys, route) {
  const entry = (classes, text) => html("li", {}, html("i", { class: classes }), text);
  update(
    byId("legend"),
    keys.map(({ level, text }) => entry(`key level-${level}`, text)),
    entry("key down", "down"),
    entry("key drained", "drained"),
    state.groups.size > 0 && entry("key duct", "risk group"),
  );
  byId("route-legend").classList.toggle("unused", !route);
}

function draw() {
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  const { positions, project } = currentLayout(width, height);
  const placed = new Map([...positions].map(([id, point]) => [id, viewport.place(point)]));
  const at = (id) => placed.get(id);
  const route = (state.selected ? state.connection : state.plan)?.route;
  const ends = state.selected ? [route?.paths[0][0], route?.paths[0].at(-1)] : state.ends;
  const onRoute = new Set(route?.paths.flat());
  const mode = byId("shading").elements.shading.value;
  const { level, keys } = shading(mode, [...state.links.values()]);
  const shapes = curves(state.links.values(), placed);
  const switches = [...state.switches.values()];

  stops = [
    ...switches.map(({ id }) => ({ key: `switch ${id}`, ...at(id) })),
    ...shapes.map(({ link, along }) => ({ key: `link ${link.id}`, ...along(0.5) })),
  ];
  if (!stops.some(({ key }) => key === current)) current = stops[0]?.key;

  const layer = (name, children) => svg("g", { class: name }, children);
  const decoration = (name, children) => svg("g", { class: name, "aria-hidden": "true" }, children);
  const onScreen = (...degrees) => viewport.place(project(...degrees));
  const role = ({ link }) => roleOf(route, link.id);
  const out = shapes.filter(({ link }) => hasSign(link));
  const { bands, names } = drawGroups(shapes, route);
  const common = (id) => route?.common_switches.includes(id);
  const letter = (id) => "AB"[ends.indexOf(id)];
  update(
    frame.firstElementChild,
    decoration("graticule", project && drawGraticule(onScreen, width, height)),
    decoration("ducts", bands),
    layer(
      "links",
      shapes.map((shape) => drawLink(shape, level(shape.link), role(shape))),
    ),
    layer(
      "routes",
      shapes.filter(role).map((shape) => drawRole(shape.d, role(shape), shape.link.id)),
    ),
    layer(
      "signs",
      out.map(({ link, along }) =>
        drawSign(link.up ? "drained" : "down", clearSpot(link, along, shapes)),
      ),
    ),
    layer(
      "switches",
      switches.map((n) => drawSwitch(n, at(n.id), letter(n.id), onRoute.has(n.id), common(n.id))),
    ),
    decoration("labels", drawLabels(at, shapes, route, ends, onRoute)),
    decoration("duct-names", names),
  );
  frame.parentElement.dataset.shading = mode;
  frame.classList.toggle("routed", Boolean(route));
  byId("map-empty").hidden = switches.length > 0 || state.contact !== "live";
  drawLegend(keys, route);
}

/** Moves the focus to the nearest switch or link in a direction. */
function step([dx, dy]) {
  const from = stops.find(({ key }) => key === current);
  const ahead = stops
    .map((to) => {
      const [x, y] = [to.x - from.x, to.y - from.y];
      const forward = x * dx + y * dy;
      return { to, forward, cost: forward + 2 * Math.abs(x * dy - y * dx) };
    })
    .filter(({ forward }) => forward > 0);
  if (!ahead.length) return;
  const { to } = ahead.reduce((a, b) => (b.cost < a.cost ? b : a));
  viewport.reveal(to);
  frame.querySelector(`[data-key="${CSS.escape(to.key)}"]`).focus({ preventScroll: true });
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in ARROWS) step(ARROWS[event.key]);
  else if (event.key in ZOOM_KEYS) viewport.zoom(ZOOM_KEYS[event.key]);
  else if (event.key === "Enter" || event.key === " ") {
    event.target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  } else return;
  event.preventDefault();
}

/** `pickSwitch` is called with the id of a switch that is clicked. */
export function startMap(pickSwitch) {
  onAction(frame.parentElement, {
    switch: pickSwitch,
    link: (id) => select("link", id),
    zoom: (factor) => viewport.zoom(Number(factor)),
  });
  frame.addEventListener("keydown", onKey);
  frame.addEventListener("focusin", ({ target }) => {
    if (!target.dataset.key) return;
    frame.querySelector('[tabindex="0"]').setAttribute("tabindex", -1);
    target.setAttribute("tabindex", 0);
    current = target.dataset.key;
  });
  byId("shading").addEventListener("change", draw);
  new ResizeObserver(() => viewport.zoom(1)).observe(frame);
  const network = ["switches", "links", "groups"];
  subscribe(draw, ...network, "plan", "ends", "selected", "connection", "contact");
}
