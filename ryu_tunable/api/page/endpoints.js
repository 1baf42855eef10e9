// The planner's two endpoints: a switch, one of its edge ports, and perhaps a VLAN.

import { byId, html, update } from "./dom.js";
import { compareNames } from "./format.js";
import { select } from "./refresh.js";
import { change, state, switchName } from "./state.js";

const fields = ["source", "target"].map((id) => byId(id).elements);

const option = (value, text) => html("option", { value, "data-key": `option ${value}` }, text);

const edgePorts = (id) => state.switches.get(id)?.ports.filter((p) => p.role === "edge") ?? [];

function portName(id, port) {
  const hosts = state.hosts.filter((seen) => seen.switch === id && seen.port === port.port);
  const host = hosts.find((seen) => !seen.address.includes(":")) ?? hosts[0]; // IPv4 is shorter
  const note = port.in_use ? "in use" : !port.up ? "down" : host?.address;
  return note ? `${port.port}: ${note}` : `port ${port.port}`;
}

export function drawEndpoints() {
  const switches = [...state.switches.keys()]
    .map((id) => [id, switchName(id)])
    .sort((a, b) => compareNames(a[1], b[1]));
  state.ends.forEach((id, side) => {
    const { switch: switchField, port: portField, vlan } = fields[side];
    const options = switches.map(([value, name]) => option(value, name));
    update(switchField, option("", side ? "Target…" : "Source…"), options);
    if (switchField.value !== (id ?? "")) switchField.value = id ?? "";

    const ports = edgePorts(id);
    const kept = portField.dataset.switch === id && ports.some((p) => p.port == portField.value);
    const none = option("", id ? "no edge port" : "port");
    update(portField, ports.length ? ports.map((p) => option(p.port, portName(id, p))) : none);
    portField.dataset.switch = id;
    portField.disabled = vlan.disabled = !ports.length;
    if (kept || !ports.length) return;
    const other = side && id === state.ends[0] ? Number(fields[0].port.value) : null;
    portField.value = (ports.find((p) => !p.in_use && p.up && p.port !== other) ?? ports[0]).port;
  });
}

/** An endpoint as the API takes it, or null until it is complete. */
export function endpoint(side) {
  const { port, vlan } = fields[side];
  if (!state.ends[side] || !port.value) return null;
  const tag = vlan.value ? { vlan: Number(vlan.value) } : {};
  return { switch: state.ends[side], port: Number(port.value), ...tag };
}

/** The first click on the map sets the source, the second the target, and a third starts anew. */
export function pickSwitch(id) {
  const [source, target] = state.ends;
  if (state.selected) select(null);
  if (source && !target) change({ ends: id === source ? [null, null] : [source, id] });
  else if (target && !source) change({ ends: [id, target] });
  else change({ ends: [id, null] });
}

export function clearEndpoints() {
  fields.forEach(({ vlan }) => (vlan.value = ""));
  change({ ends: [null, null] });
}

fields.forEach(({ switch: field }, side) => {
  field.addEventListener("input", () =>
    change({ ends: state.ends.with(side, field.value || null) }),
  );
});
