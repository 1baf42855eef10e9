// The side panel for a selected connection, link or risk group.

import { checkPaths, clearHistory, tearDown, toggleDrain } from "./actions.js";
import { button, byId, facts, html, onAction, update } from "./dom.js";
import {
  badge,
  bandwidth,
  clock,
  count,
  delay,
  duration,
  percent,
  protection,
  sentence,
  share,
} from "./format.js";
import { select } from "./refresh.js";
import { routeFigures } from "./route.js";
import {
  change,
  endpointName,
  groupCalled,
  inNames,
  linkName,
  linkState,
  state,
  subscribe,
  switchName,
} from "./state.js";

const SOURCES = {
  operator: "set by an operator",
  "network-file": "from the network file",
  learned: "learned",
  measured: "measured",
};

const panel = byId("details");
let shown = null; // the selection that the panel last drew
let opener = null; // what had the focus before
let check = null; // {selected, time, paths}

const heading = (kind, title, status) => [
  html(
    "div",
    { class: "heading" },
    html("span", { class: "kind" }, kind),
    button("close", null, "Close", { class: "quiet" }),
  ),
  html(
    "div",
    { class: "title" },
    html("h2", { id: "details-title", tabindex: -1 }, title),
    status && badge(status),
  ),
];

const action = (name, id, label, kind) =>
  button(name, id, label, { class: kind, "aria-disabled": String(state.busy.includes(id)) });

function grid(title, columns, rows) {
  const head = html(
    "tr",
    {},
    columns.map((name) => html("th", { scope: "col" }, name)),
  );
  const body = rows.map((cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html("td", {}, cell)),
    ),
  );
  return html(
    "table",
    {},
    html("caption", {}, title),
    html("thead", {}, head),
    html("tbody", {}, body),
  );
}

function traffic({ forward, reverse }) {
  const row = (name, way) => [
    name,
    ...["offered", "policed", "delivered"].map((what) => way[what].packets.toLocaleString("en")),
  ];
  const rows = [row("A to B", forward), row("B to A", reverse)];
  return grid("Frames", ["Direction", "Offered", "Policed", "Delivered"], rows);
}

function checked({ time, paths }) {
  const verdict = ({ ok, died_at: hop, reason }) => {
    if (ok) return badge("passed");
    const where = hop && ` from ${switchName(hop.source)} to ${switchName(hop.target)}`;
    return [badge("lost"), where || ` ${reason}`];
  };
  const rows = paths.map((p) => [
    p.path,
    p.direction === "forward" ? "A to B" : "B to A",
    verdict(p),
  ]);
  return grid(`Path check at ${clock(time)}`, ["Path", "Direction", "Probe"], rows);
}

function connectionPanel(connection) {
  const { id, route, merge, reason, expires } = connection;
  const bound = route.reliability_is_exact ? "" : "at least ";
  return [
    heading("Connection", connection.name ?? id, connection.state),
    html("p", { class: "reason" }, reason && sentence(inNames(reason))),
    html("div", {}, routeFigures(connection)),
    facts([
      ["A", endpointName(connection.source)],
      ["B", endpointName(connection.target)],
      ["Protection", merge ? `${connection.protection}, ${merge}` : protection(connection)],
      ["Asked for", `${connection.objective}, at least ${percent(connection.survivability)}`],
      ["Delay bound", connection.max_delay == null ? null : delay(connection.max_delay)],
      ["Reliability", `${bound}${percent(route.reliability)} with any number of failures`],
      ["Created", clock(connection.created) + (connection.on_demand ? ", on demand" : "")],
      ["Ends", expires && clock(expires)],
      ["Id", html("code", {}, id)],
    ]),
    html(
      "div",
      { class: "actions" },
      action("check", id, "Check paths"),
      action("tearDown", id, "Tear down", "danger"),
    ),
    html("div", { role: "status" }, check?.selected === state.selected && checked(check)),
    state.counters && traffic(state.counters),
  ];
}

const gauge = (part, text) => [
  html("progress", { value: Math.min(1, part || 0), max: 1, "aria-hidden": "true" }),
  text,
];

const choices = (kind, ids, name) =>
  ids.map((id) => button(kind, id, name(id), { class: "quiet choose" }));

function groupPanel(name, { links, failure_probability: risk, source, failures }) {
  const doubt = `These failed together ${failures} times. Routing counts that once you accept it.`;
  return [
    heading(source ? "Risk group" : "Suspected risk group", name),
    html("p", { class: "reason" }, !source && doubt),
    facts([
      ["Risk", `${percent(risk)}, ${SOURCES[source ?? "learned"]}`],
      ["Links", choices("link", links, linkName)],
    ]),
  ];
}

function linkPanel(link) {
  const { id, capacity, reserved, utilization } = link;
  const { uptime = 0, mean_time_to_repair: repair, outages: history = [] } = state.history ?? {};
  const outages = history
    .toReversed()
    .slice(0, 8)
    .map(({ start, end, cause }) => {
      const lasted =
        end == null ? "still down" : duration((new Date(end) - new Date(start)) / 1000);
      return [clock(start), lasted, cause];
    });
  const waiting =
    "New routes avoid it until both its switches answer and it has stayed up a while.";
  return [
    heading("Link", linkName(id), linkState(link)),
    html("p", { class: "reason" }, linkState(link) === "waiting" && waiting),
    facts([
      ["Ends", link.ends.map(endpointName).join(" and ")],
      ["Capacity", bandwidth(capacity)],
      ["Reserved", gauge(reserved / capacity, bandwidth(reserved))],
      ["Spare", link.spare ? `${bandwidth(link.spare)} of that, for shared backups` : null],
      ["Traffic", gauge(utilization, share(utilization))],
      ["Carries", count(link.connections, "connection")],
      ["Risk", `${percent(link.failure_probability)}, ${SOURCES[link.probability_source]}`],
      ["Risk groups", link.risk_groups.length ? choices("group", link.risk_groups, String) : null],
      ["Delay", link.delay == null ? null : `${delay(link.delay)}, ${SOURCES[link.delay_source]}`],
      ["Failures", `${link.failures}${uptime ? ` in ${duration(uptime)} of up-time` : ""}`],
      ["Mean repair", repair == null ? null : duration(repair)],
      ["MTU", link.mtu && String(link.mtu)],
      ["Weight", String(Number(link.weight.toPrecision(4)))],
      ["Id", html("code", {}, id)],
    ]),
    html(
      "div",
      { class: "actions" },
      action("drain", id, link.maintenance ? "Return to service" : "Drain"),
      link.failures > 0 && action("clearHistory", id, "Clear history"),
    ),
    html(
      "p",
      { class: "note" },
      "Draining moves connections off the link and keeps new ones away.",
    ),
    outages.length > 0 && grid("Latest outages", ["Began", "Lasted", "Cause"], outages),
  ];
}

function draw() {
  const { selected } = state;
  const link = selected?.kind === "link" && state.links.get(selected.id);
  const group = selected?.kind === "group" && groupCalled(selected.id);
  if (selected && !link && !group && !state.connection) return select(null);
  const hadFocus = panel.contains(document.activeElement);
  panel.hidden = !selected;
  if (group) update(panel, groupPanel(selected.id, group));
  else if (selected) update(panel, link ? linkPanel(link) : connectionPanel(state.connection));
  if (selected === shown) return;
  shown = selected;
  // The focus follows the panel, and goes back to where it was when the panel closes.
  if (selected) {
    if (!hadFocus) opener = document.activeElement;
    byId("details-title").focus();
  } else if (hadFocus) {
    const usable = opener?.isConnected && opener !== document.body && !opener.disabled;
    (usable ? opener : byId("planner-title")).focus();
  }
}

async function runCheck(id) {
  const { selected } = state;
  const answer = await checkPaths(id);
  if (answer) check = { selected, time: new Date(), paths: answer.paths };
  change({});
}

export function startDetails() {
  const close = () => select(null);
  onAction(panel, { close, check: runCheck, tearDown, drain: toggleDrain, clearHistory });
  onAction(panel, { link: (id) => select("link", id), group: (id) => select("group", id) });
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && state.selected && !target.closest("dialog")) select(null);
  });
  subscribe(draw);
}
