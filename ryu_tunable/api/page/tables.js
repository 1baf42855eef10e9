// The tables of connections, of links and of risk groups.

import { acceptGroup, tearDown, toggleDrain } from "./actions.js";
import { button, byId, html, onAction, update } from "./dom.js";
import { badge, bandwidth, compareNames, delay, percent, protection, share } from "./format.js";
import { PAGE_SIZE, refresh, select } from "./refresh.js";
import { commonText } from "./route.js";
import {
  change,
  endpointName,
  isSelected,
  linkName,
  linkState,
  state,
  subscribe,
} from "./state.js";

const LINK_FIGURES = ["Capacity", "Reserved", "Spare", "Traffic", "Risk"];
const NUMERIC = new Set(["Bandwidth", "Survivability", ...LINK_FIGURES]);

/** Text that may be too long for its column. */
const clipped = (tag, text) => text !== "" && html(tag, { class: "clipped", title: text }, text);

const delayNote = (ms) => ms != null && clipped("small", `delay ${delay(ms)}`);

/** Each row is `{id, name, note?, cells, action?: [name, label]}`; clicking it selects it. */
function table(kind, columns, rows) {
  const align = (column) => NUMERIC.has(column) && "number";
  const head = columns.map((column) => html("th", { scope: "col", class: align(column) }, column));
  const body = rows.map(({ id, name, note, cells, action: [action, label] = [] }) =>
    html(
      "tr",
      {
        "data-key": id,
        "data-action": kind,
        "data-id": id,
        class: isSelected(kind, id) && "selected",
      },
      html("th", { scope: "row" }, button(kind, id, name, { class: "name", title: name }), note),
      cells.map((cell, i) => html("td", { class: align(columns[i + 1]) }, cell)),
      html(
        "td",
        { class: "number" },
        action &&
          button(action, id, label, {
            class: "quiet",
            "aria-label": `${label} ${name}`,
            "aria-disabled": String(state.busy.includes(id)),
          }),
      ),
    ),
  );
  const last = html("th", { scope: "col" }, html("span", { class: "unseen" }, "Action"));
  return html(
    "table",
    { "data-key": kind, "aria-label": `${kind}s` },
    html("thead", {}, html("tr", {}, head, last)),
    html("tbody", {}, body),
  );
}

function connectionTable() {
  const rows = state.connections.connections.map((c) => ({
    id: c.id,
    name: c.name ?? c.id,
    cells: [
      badge(c.state),
      [`${endpointName(c.source)} – ${endpointName(c.target)}`, delayNote(c.route.worst_delay)],
      protection(c),
      bandwidth(c.bandwidth),
      [percent(c.route.survivability), clipped("small", commonText(c.route))],
    ],
    action: ["tearDown", "Tear down"],
  }));
  const columns = ["Name", "State", "Endpoints", "Protection", "Bandwidth", "Survivability"];
  const none = state.stateFilter ? `No connection is ${state.stateFilter}.` : "No connections yet.";
  if (rows.length) return table("connection", columns, rows);
  return state.heard && html("p", { class: "empty" }, none);
}

function linkTable() {
  const rows = [...state.links.values()].map((link) => ({
    id: link.id,
    name: linkName(link.id),
    note: clipped("small", link.risk_groups.join(", ")),
    cells: [
      badge(linkState(link)),
      [bandwidth(link.capacity), delayNote(link.delay)],
      bandwidth(link.reserved),
      bandwidth(link.spare),
      share(link.utilization),
      percent(link.failure_probability),
    ],
    action: ["drain", link.maintenance ? "Return" : "Drain"],
  }));
  rows.sort((a, b) => compareNames(a.name, b.name));
  const columns = ["Link", "State", ...LINK_FIGURES];
  return rows.length
    ? table("link", columns, rows)
    : html("p", { class: "empty" }, "No links yet.");
}

function groupTable() {
  const row = (id, { links, failure_probability: risk }, source) => ({
    id,
    name: id,
    cells: [source, percent(risk), clipped("span", links.map(linkName).join(", "))],
  });
  const rows = [
    ...state.suspected.map((group) => ({
      ...row(group.id, group, `failed together ${group.failures} times`),
      action: ["acceptGroup", "Accept"],
    })),
    ...[...state.groups.values()].map((group) => row(group.name, group, group.source)),
  ];
  return rows.length
    ? table("group", ["Group", "Source", "Risk", "Links"], rows)
    : html("p", { class: "empty" }, "No risk groups.");
}

const TABLES = { connections: connectionTable, links: linkTable, groups: groupTable };

function pager() {
  const { connections, total, next } = state.connections;
  const before = state.cursors.length * PAGE_SIZE;
  if (!before && next == null) return [];
  return [
    `${before + 1}–${before + connections.length} of ${total.toLocaleString("en")}`,
    button("previous", null, "Previous", { class: "quiet", disabled: !before }),
    button("next", null, "Next", { class: "quiet", disabled: next == null }),
  ];
}

function draw() {
  const tab = byId("tabs").elements.tab.value;
  update(byId("table"), TABLES[tab]());
  update(byId("pager"), pager());
  byId("table-tools").hidden = tab !== "connections";
}

function turnTo(cursors, stateFilter = state.stateFilter) {
  change({ cursors, stateFilter });
  refresh();
}

export function startTables() {
  onAction(byId("table").parentElement, {
    connection: (id) => select("connection", id),
    link: (id) => select("link", id),
    group: (id) => select("group", id),
    acceptGroup,
    tearDown,
    drain: toggleDrain,
    previous: () => turnTo(state.cursors.slice(0, -1)),
    next: () => turnTo([...new Set([...state.cursors, state.connections.next])]),
  });
  byId("tabs").addEventListener("change", draw);
  byId("state-filter").addEventListener("change", ({ target }) => turnTo([], target.value));
  subscribe(draw, "connections", "links", "switches", "groups", "suspected", "selected", "busy");
}
