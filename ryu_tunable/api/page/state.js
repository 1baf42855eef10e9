// What the page knows and what the user has chosen. Views subscribe, and redraw from it.

export const state = {
  contact: "connecting", // or live, unreachable, locked, standby, refused
  trouble: null, // the controller's own words when `contact` is refused
  heard: null, // when the controller last answered
  health: null,
  switches: new Map(),
  links: new Map(),
  groups: new Map(), // risk groups, by name
  suspected: [],
  hosts: [],
  warnings: [],
  connections: { connections: [], total: 0 }, // one page
  cursors: [], // of the pages that lead to this one
  stateFilter: "",
  events: [],
  selected: null, // {kind: "connection" | "link" | "group", id}
  connection: null, // the selected one, which may be on another page
  counters: null, // of the selected connection
  history: null, // of the selected link
  ends: [null, null], // the planner's switches
  plan: null,
  busy: [], // the links and connections with a request under way
};

const views = [];
let changed = new Set();

/** Calls `view` after any of these keys has changed; with no key, after every change. */
export const subscribe = (view, ...keys) => views.push({ view, keys });

export function change(values) {
  if (!changed.size) queueMicrotask(redraw);
  for (const [key, value] of Object.entries(values)) if (state[key] !== value) changed.add(key);
  changed.add("anything");
  Object.assign(state, values);
}

function redraw() {
  const news = changed;
  changed = new Set();
  for (const { view, keys } of views) if (!keys.length || keys.some((key) => news.has(key))) view();
}

export function switchName(id) {
  const known = state.switches.get(id);
  return known?.label || known?.name || id;
}

export function linkName(id) {
  const link = state.links.get(id);
  return link ? link.ends.map((end) => switchName(end.switch)).join(" – ") : id;
}

/** The controller's words, with links named as they are on the map. */
export const inNames = (text) => text.replace(/\b[0-9a-f]+:\d+-[0-9a-f]+:\d+\b/g, linkName);

export function linkState(link) {
  if (link.maintenance) return "drained";
  if (!link.up) return "down";
  return link.usable ? "up" : "waiting";
}

/** A risk group by its name, or a suspected one by its id. */
export const groupCalled = (id) =>
  state.groups.get(id) ?? state.suspected.find((group) => group.id === id);

export function endpointName(end) {
  if (end.host) return end.host;
  return `${switchName(end.switch)}:${end.port}${end.vlan ? ` VLAN ${end.vlan}` : ""}`;
}

export const isSelected = (kind, id) => state.selected?.kind === kind && state.selected.id === id;
