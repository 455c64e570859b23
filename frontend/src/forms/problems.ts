/** What the station found wrong, each with the path of its field. */

export interface Problem {
  path: (string | number)[];
  message: string;
}

/** The problems under `prefix`, with their paths counted from there. */
export function under(problems: readonly Problem[], ...prefix: (string | number)[]): Problem[] {
  return problems
    .filter(({ path }) => prefix.every((part, index) => path[index] === part))
    .map(({ path, message }) => ({ path: path.slice(prefix.length), message }));
}

/** The path into a union names the member chosen, which is no field. */
export function withoutTag(problems: readonly Problem[], type: unknown): Problem[] {
  return problems.map(({ path, message }) => ({ path: path[0] === type ? path.slice(1) : path, message }));
}

export function spelt({ path, message }: Problem): string {
  const place = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${part}`)).join("");
  return place ? `${place.replace(/^\./, "")}: ${message}` : message;
}
