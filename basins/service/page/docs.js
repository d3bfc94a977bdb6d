// This script shows the OpenAPI description as a page.
import { make, table } from "./dom.js";

/**
 * @typedef {object} Schema
 * @property {Schema[]} [anyOf]
 * @property {string[]} [enum]
 * @property {Schema} [items]
 * @property {string} [type]
 * @property {string} [$ref]
 * @property {unknown} [default]
 * @property {string} [description]
 */

/**
 * @typedef {object} Operation
 * @property {string} [description]
 * @property {{ name: string, in: string, schema: Schema }[]} [parameters]
 * @property {{ description?: string, content: Record<string, { schema: Schema }> }} [requestBody]
 */

/**
 * @typedef {object} Description
 * @property {Record<string, Record<string, Operation>>} paths
 * @property {{ schemas: Record<string, { properties: Record<string, Schema> }> }} components
 */

/**
 * @param {Schema} schema
 * @returns {string}
 */
function kind(schema) {
  if (schema.anyOf) return schema.anyOf.map(kind).join(" or ");
  if (schema.enum) return schema.enum.join(" | ");
  if (schema.items) return `list of ${kind(schema.items)}`;
  return schema.type ?? schema.$ref?.split("/").pop() ?? "any";
}

/** @param {[name: string, schema: Schema][]} entries */
function fields(entries) {
  const rows = entries.map(([name, schema]) => [
    name,
    kind(schema),
    JSON.stringify(schema.default) ?? "",
    schema.description ?? "",
  ]);
  return rows.length ? table({ header: ["name", "type", "default", ""], rows }) : "";
}

/** @param {Operation} operation */
function bodyOf({ requestBody }) {
  if (!requestBody) return "";
  const text = requestBody.description ?? kind(requestBody.content["application/json"].schema);
  return make("p", {}, `Body: ${text}`);
}

/** @type {Description} */
const description = await (await fetch("openapi.json")).json();
const [main] = document.getElementsByTagName("main");
for (const [path, methods] of Object.entries(description.paths)) {
  for (const [method, operation] of Object.entries(methods)) {
    const query = (operation.parameters ?? []).filter((each) => each.in === "query");
    main.append(
      make("h3", {}, make("code", {}, `${method.toUpperCase()} ${path}`)),
      make("p", {}, operation.description ?? ""),
      bodyOf(operation),
      fields(query.map((each) => [each.name, each.schema])),
    );
  }
}
for (const [name, schema] of Object.entries(description.components.schemas)) {
  if (!name.endsWith("Error")) {
    main.append(make("h3", {}, name), fields(Object.entries(schema.properties)));
  }
}
