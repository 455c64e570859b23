/** Turns the JSON Schema that the station publishes into the fields of a form. */

export interface JsonSchema {
  $ref?: string;
  type?: string;
  const?: unknown;
  enum?: string[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  items?: JsonSchema;
  prefixItems?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  default?: unknown;
  description?: string;
  unit?: string;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  exclusiveMaximum?: number;
}

export type Bounds = Pick<JsonSchema, "minimum" | "exclusiveMinimum" | "maximum" | "exclusiveMaximum">;

export type Values = Record<string, unknown>;

export interface Field {
  name: string;
  kind: "number" | "switch" | "choice" | "text" | "vector" | "points" | "numbers" | "names";
  required: boolean;
  unit: string;
  help: string;
  default: unknown;
  choices: string[];
  /** Of a vector, or of each of the points. */
  size: number;
  bounds?: Bounds;
}

export interface Form {
  help: string;
  fields: Field[];
}

/** What a step, an obstacle or a mission leaves without a unit is in these. */
const UNITS_BY_NAME: [RegExp, string][] = [
  [/_deg$/, "°"],
  [/^(center|size|radius|from|to|thickness|points|min|max)$/, "m"],
];
const KINDS: Record<string, Field["kind"]> = { number: "number", integer: "number", boolean: "switch" };

export function formOf(schema: JsonSchema, resolve: (schema: JsonSchema) => JsonSchema): Form {
  const fields = Object.entries(schema.properties ?? {})
    .filter(([name]) => name !== "type" && name !== "id")
    .map(([name, property]): Field => {
      const shape = resolve(property.anyOf?.find(({ type }) => type !== "null") ?? property);
      const item = shape.items && resolve(shape.items);
      return {
        name,
        kind: kindOf(shape, item),
        required: schema.required?.includes(name) ?? false,
        unit: property.unit ?? UNITS_BY_NAME.find(([pattern]) => pattern.test(name))?.[1] ?? "",
        help: (property.description ?? "").replaceAll("`", ""),
        default: property.default,
        bounds: boundsIn({ ...property, ...shape }),
        choices: shape.enum ?? item?.enum ?? [],
        size: (shape.prefixItems ?? item?.prefixItems)?.length ?? 0,
      };
    });
  return { help: (schema.description ?? "").split("\n\n")[0]?.replaceAll("`", "") ?? "", fields };
}

/** Pydantic gives the bounds of a number with a validator of its own under their Python names. */
function boundsIn(schema: JsonSchema & Partial<Record<"ge" | "gt" | "le" | "lt", number>>): Bounds {
  return {
    minimum: schema.minimum ?? schema.ge,
    exclusiveMinimum: schema.exclusiveMinimum ?? schema.gt,
    maximum: schema.maximum ?? schema.le,
    exclusiveMaximum: schema.exclusiveMaximum ?? schema.lt,
  };
}

/** Such as "at least 0.1 and at most 5 m/s". Empty for a field with no bounds. */
export function rangeOf({ bounds = {}, unit }: Field): string {
  const { minimum, exclusiveMinimum, maximum, exclusiveMaximum } = bounds;
  const limits = Object.entries({
    "at least": minimum,
    above: exclusiveMinimum,
    "at most": maximum,
    below: exclusiveMaximum,
  });
  const words = limits.flatMap(([relation, limit]) => (limit === undefined ? [] : `${relation} ${limit}`));
  return words.length > 0 ? `${words.join(" and ")} ${unit}`.trim() : "";
}

export function isOutOfRange({ kind, bounds = {} }: Field, value: unknown): boolean {
  if (kind !== "number") return false;
  const {
    minimum = -Infinity,
    exclusiveMinimum = -Infinity,
    maximum = Infinity,
    exclusiveMaximum = Infinity,
  } = bounds;
  return !(
    typeof value === "number" &&
    value >= minimum &&
    value > exclusiveMinimum &&
    value <= maximum &&
    value < exclusiveMaximum
  );
}

function kindOf(shape: JsonSchema, item: JsonSchema | undefined): Field["kind"] {
  if (shape.enum) return "choice";
  if (shape.prefixItems) return "vector";
  if (item) return item.prefixItems ? "points" : item.type === "string" ? "names" : "numbers";
  return KINDS[shape.type ?? ""] ?? "text";
}

/** `values` with one field set, or left out when it is emptied. */
export function withField<T extends object>(values: T, name: string, value: unknown): T {
  const changed = { ...values, [name]: value } as Values;
  if (value === undefined) delete changed[name];
  return changed as T;
}
