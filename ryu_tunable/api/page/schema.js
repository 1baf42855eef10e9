// JSON Schemas as type names, limits and tables of fields.

import { html } from "./dom.js";

const LIMITS = {
  minimum: "at least",
  exclusiveMinimum: "above",
  maximum: "at most",
  maxLength: "length at most",
  minItems: "items at least",
  maxItems: "items at most",
};

export const nameOf = (reference) => reference.split("/").at(-1);

/** A description, in which backticks mark code and a blank line parts paragraphs. */
export const prose = (text = "") =>
  text
    .split(/\n\s*\n/)
    .filter(Boolean)
    .map((paragraph) => {
      const parts = paragraph.split("`").map((part, i) => (i % 2 ? html("code", {}, part) : part));
      return html("p", {}, parts);
    });

const joined = (items, separator) => items.map((item, i) => (i ? [separator, item] : item));

const branches = (schema) => (schema.anyOf ?? schema.oneOf)?.flatMap(branches) ?? [schema];

export function typeOf(schema = {}) {
  const names = branches(schema).map((one) => {
    if (one.$ref) return html("a", { href: `#${nameOf(one.$ref)}` }, nameOf(one.$ref));
    const values = one.enum ?? ("const" in one && [one.const]);
    if (values)
      return joined(
        values.map((value) => JSON.stringify(value)),
        " | ",
      );
    if (one.type === "array") return ["list of ", typeOf(one.items)];
    if (one.additionalProperties?.type) return ["map of ", typeOf(one.additionalProperties)];
    return one.format ? `${one.type} (${one.format})` : (one.type ?? "any");
  });
  return html("span", { class: "type" }, joined(names, " | "));
}

function notes(schema, description) {
  const parts = [schema, ...(schema.anyOf ?? []), ...branches(schema)];
  const texts = new Set([description, ...parts.map((part) => part.description)].filter(Boolean));
  const limits = branches(schema).flatMap((one) => [
    ...Object.entries(LIMITS)
      .filter(([keyword]) => Math.abs(one[keyword]) <= Number.MAX_SAFE_INTEGER)
      .map(([keyword, words]) => `${words} ${one[keyword].toLocaleString("en")}`),
    ...(one.examples ?? []).map((example) => `for example ${JSON.stringify(example)}`),
  ]);
  if (schema.default != null) limits.push(`default ${JSON.stringify(schema.default)}`);
  const listed = limits.length > 0 && html("p", { class: "note" }, limits.join(", "));
  return [prose([...texts].join(" ")), listed];
}

export const table = (caption, rows) =>
  rows.length > 0 &&
  html(
    "table",
    {},
    html("caption", {}, caption),
    html(
      "tbody",
      {},
      rows.map(([head, ...cells]) =>
        html(
          "tr",
          {},
          html("th", { scope: "row" }, head),
          cells.map((cell) => html("td", {}, cell)),
        ),
      ),
    ),
  );

/** A row for a field or a parameter; `remark` is such as "required" or "query". */
export const fieldRow = (name, remark, schema, description) => [
  [html("code", {}, name), remark && html("small", {}, remark)],
  typeOf(schema),
  notes(schema, description),
];

export function fieldRows({ properties = {}, required = [] }) {
  const entries = Object.entries(properties);
  const needed = ([name]) => required.includes(name);
  // In a reply nearly every field is always there, so it is the others that are worth a mark.
  const mostly = required.length * 2 > entries.length;
  const remark = (entry) => (needed(entry) ? !mostly && "required" : mostly && "optional");
  return entries
    .toSorted((a, b) => needed(b) - needed(a))
    .map((entry) => fieldRow(entry[0], remark(entry), entry[1]));
}
