// What the page knows and what the user has chosen. Views subscribe, and redraw from it.

export const state = {
  contact: "connecting", // or live, unreachable, locked, standby, refused
  trouble: null, // the controller's own words when `contact` is refused
  heard: null, // when the controller last answered
  health: null,
  switches: new Map(),
  links: new Map(),
  hosts: [],
  connections: { connections: [], total: 0 }, // one page
  cursors: [], // of the pages that lead to this one
  stateFilter: "",
  events: [],
  selected: null, // {kind: "connection" | "link", id}
  connection: null, // the selected one, which may be on another page
  counters: null, // of the selected connection
  history: null, // of the selected link
  ends: [null, null], // the planner's switches
  plan: null,
};

const views = [];
let pending = false;

export const subscribe = (view) => views.push(view);

export function change(values) {
  Object.assign(state, values);
  if (pending) return;
  pending = true;
  queueMicrotask(() => {
    pending = false;
    views.forEach((view) => view());
  });
}

export function switchName(id) {
  const known = state.switches.get(id);
  return known?.label || known?.name || id;
}

export function linkName(id) {
  const link = state.links.get(id);
  return link ? link.ends.map((end) => switchName(end.switch)).join(" – ") : id;
}

export function linkState(link) {
  if (link.maintenance) return "drained";
  if (!link.up) return "down";
  return link.usable ? "up" : "waiting";
}

export function endpointName(end) {
  if (end.host) return end.host;
  return `${switchName(end.switch)}:${end.port}${end.vlan ? ` VLAN ${end.vlan}` : ""}`;
}

export const isSelected = (kind, id) => state.selected?.kind === kind && state.selected.id === id;
