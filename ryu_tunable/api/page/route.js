// A route in figures and in words, for a plan or a connection.

import { html } from "./dom.js";
import { bandwidthParts, percentNumber } from "./format.js";
import { switchName } from "./state.js";

const figure = (name, number, unit) =>
  html("div", {}, html("dt", {}, name), html("dd", {}, html("b", {}, String(number)), " ", unit));

function path(name, switches, links, common) {
  const hops = switches.map((id, i) => {
    if (!i) return switchName(id);
    const shared = common.includes(links[i - 1]);
    const attributes = { class: shared ? "hop shared" : "hop", title: shared && "a common link" };
    const sign = html("span", attributes, shared ? "═" : "›");
    return [" ", html("span", { class: "step" }, sign, " ", switchName(id))];
  });
  const term = html("dt", {}, html("i", { class: `key ${name.toLowerCase()}` }), name);
  return [term, html("dd", {}, hops)];
}

export function routeFigures({ route, bandwidth }) {
  const { paths, links, common_links: common } = route;
  return [
    html(
      "dl",
      { class: "route-figures" },
      figure("Bandwidth", ...bandwidthParts(bandwidth)),
      figure("Survivability", percentNumber(route.survivability), "%"),
      figure("Common links", common.length, ""),
    ),
    html(
      "dl",
      { class: "paths" },
      ["Working", "Backup"].map((name, i) => path(name, paths[i], links[i], common)),
    ),
  ];
}
