// What the OpenAPI document says of a request's fields: hints, choices, and those that a request leaves out.

import { json } from "./api.js";

/** @type {Record<string, Schema>} */
let components = {};

/** @returns {Promise<Schema>} */
export async function requestSchema() {
  if (!components.JobRequest) components = (await json("openapi.json")).components.schemas;
  return components.JobRequest ?? {};
}

/**
 * The plain schemas that a value may fit, with references followed and `allOf` merged.
 * @param {Schema} schema
 * @returns {Schema[]}
 */
function variants(schema) {
  if (schema.$ref) return variants(components[schema.$ref.split("/").pop() ?? ""] ?? {});
  const choices = schema.oneOf ?? schema.anyOf;
  if (choices) return choices.flatMap(variants).filter((variant) => variant.type !== "null");
  /**
   * @param {Schema[]} merged
   * @param {Schema} part
   */
  const merge = (merged, part) =>
    merged.flatMap((a) =>
      variants(part).map((b) => ({ ...a, ...b, properties: { ...a.properties, ...b.properties } })),
    );
  return schema.allOf?.reduce(merge, /** @type {Schema[]} */ ([{}])) ?? [schema];
}

/** @param {Schema} schema */
const listed = (schema) => schema.enum ?? ("const" in schema ? [schema.const] : undefined);

/**
 * The variant that fits an object or a list best.
 * @param {Schema} schema
 * @param {Record<string, any>} value
 */
export function shapeOf(schema, value) {
  const all = variants(schema);
  if (Array.isArray(value)) return all.find((variant) => variant.items) ?? {};
  const fit = (/** @type {Schema} */ variant) => {
    const scores = Object.entries(variant.properties ?? {}).map(([key, property]) => {
      const allowed = listed(property);
      return key in value ? (allowed?.length === 1 && allowed[0] !== value[key] ? -100 : 1) : 0;
    });
    return scores.reduce((sum, score) => sum + score, variant.additionalProperties ? 0.5 : 0);
  };
  return all.reduce((best, variant) => (fit(variant) > fit(best) ? variant : best), all[0] ?? {});
}

/**
 * @param {Schema} shape
 * @param {string} key
 * @returns {Schema}
 */
export function member(shape, key) {
  const other = typeof shape.additionalProperties === "object" ? shape.additionalProperties : undefined;
  return shape.properties?.[key] ?? shape.items ?? other ?? {};
}

/** @param {Schema} schema */
export function hint(schema) {
  const own = [schema, ...(schema.oneOf ?? [])].find((part) => part.description);
  return own?.description?.replaceAll("`", "");
}

/** @param {Schema} schema */
const types = (schema) =>
  variants(schema)
    .flatMap((variant) => variant.type ?? "any")
    .filter((type) => type !== "null");

/**
 * Whether only text is allowed, or `undefined` if the schema does not say.
 * @param {Schema} schema
 */
export const isText = (schema) =>
  types(schema).includes("any") ? undefined : types(schema).every((type) => type === "string");

/**
 * Whether one line can hold it: a single value or a list of them.
 * @param {Schema} schema
 * @returns {boolean}
 */
export const isSimple = (schema) =>
  variants(schema).some((variant) =>
    variant.items ? isSimple(variant.items) : !types(variant).some((type) => ["object", "any"].includes(type)),
  );

/**
 * All the values that are allowed, if they are few.
 * @param {Schema} schema
 * @returns {unknown[] | undefined}
 */
export function choices(schema) {
  const each = variants(schema).map((variant) =>
    types(variant).join() === "boolean" ? [true, false] : listed(variant),
  );
  return each.length && each.every(Boolean) ? each.flat().filter((value) => value !== null) : undefined;
}
