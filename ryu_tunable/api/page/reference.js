// The API reference, drawn from the controller's own OpenAPI document.

import { byId, fill, html } from "./dom.js";
import { fieldRow, fieldRows, nameOf, prose, table, typeOf } from "./schema.js";

const METHODS = ["get", "post", "put", "patch", "delete"];
const SOURCE = new URL("v1/openapi.json", import.meta.url);

const follow = (api, item) =>
  item?.$ref
    ? item.$ref
        .split("/")
        .slice(1)
        .reduce((part, key) => part[key], api)
    : item;

function operationsOf(api) {
  return Object.entries(api.paths).flatMap(([path, item]) =>
    METHODS.filter((method) => item[method]).map((method) => ({
      ...item[method],
      method,
      path,
      anchor: `${method}${path.replace(/[^a-z]+/g, "-")}`.replace(/-$/, ""),
      group: item[method].tags?.[0] ?? "other",
      parameters: [...(item.parameters ?? []), ...(item[method].parameters ?? [])],
    })),
  );
}

const signature = ({ method, path }) => [
  html("span", { class: `method ${method}` }, method.toUpperCase()),
  html("code", {}, path),
];

function command(api, { method, path }, body) {
  const root = new URL(api.servers?.[0].url ?? "/", SOURCE).href.replace(/\/$/, "");
  const url = root + path.replace(/\{(\w+)\}/g, (_, name) => `$${name.toUpperCase()}`);
  const lines = [`curl ${method === "get" ? "" : `-X ${method.toUpperCase()} `}${url}`];
  if (body) {
    const example = body.examples?.[0];
    lines.push("-H 'Content-Type: application/json'");
    lines.push(
      example ? `-d '${JSON.stringify(example).replaceAll("'", "'\\''")}'` : "-d @body.json",
    );
  }
  return html("pre", {}, lines.join(" \\\n  "));
}

function operation(api, described) {
  const { anchor, summary, description, parameters, requestBody, responses } = described;
  const schema = Object.values(requestBody?.content ?? {})[0]?.schema;
  const body = follow(api, schema);
  const inputs = parameters
    .map((parameter) => follow(api, parameter))
    .map((p) => fieldRow(p.name, p.in, p.schema ?? {}, p.description));
  const answers = Object.entries(responses).map(([status, reference]) => {
    const response = follow(api, reference);
    const [type, content] = Object.entries(response.content ?? {})[0] ?? [];
    const shape = type?.includes("json") ? typeOf(content.schema) : html("code", {}, type);
    return [html("code", {}, status), shape, prose(response.description)];
  });
  return html(
    "article",
    { id: anchor, class: "card" },
    html("h3", {}, signature(described)),
    prose(summary),
    prose(description),
    command(api, described, body),
    table("Parameters", inputs),
    body && table(schema.$ref ? `Body: ${nameOf(schema.$ref)}` : "Body", fieldRows(body)),
    table("Replies", answers),
  );
}

const model = ([name, schema]) =>
  html(
    "article",
    { id: name, class: "card" },
    html("h3", {}, name),
    prose(schema.description),
    table("Fields", fieldRows(schema)) || typeOf(schema),
  );

function draw(api) {
  const operations = operationsOf(api);
  const groups = [...new Set(operations.map(({ group }) => group))].map((name) => [
    name,
    operations.filter(({ group }) => group === name),
  ]);
  fill(
    byId("contents"),
    groups.map(([name, members]) => [
      html("h2", {}, name),
      members.map((member) => html("a", { href: `#${member.anchor}` }, signature(member))),
    ]),
    html("h2", {}, html("a", { href: "#models" }, "Models")),
  );
  const schemes = Object.values(api.components.securitySchemes ?? {});
  fill(
    byId("reference"),
    html(
      "article",
      { class: "card" },
      html("h2", {}, `${api.info.title} ${api.info.version}`),
      prose(api.info.description),
      schemes.map((scheme) => prose(scheme.description)),
    ),
    groups.map(([name, members]) => [html("h2", {}, name), members.map((m) => operation(api, m))]),
    html("h2", { id: "models" }, "Models"),
    Object.entries(api.components.schemas).map(model),
  );
  if (location.hash) byId(location.hash.slice(1))?.scrollIntoView();
}

const response = await fetch(SOURCE).catch(() => null);
if (response?.ok) {
  draw(await response.json());
} else {
  const why = response ? `answered with status ${response.status}` : "is unreachable";
  fill(byId("banner"), `The controller ${why}. Reload to try again.`).hidden = false;
}
