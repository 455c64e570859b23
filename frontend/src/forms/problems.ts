/** What the station found wrong, each with the path of its field. */

import type { Values } from "./fields";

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

/** People count steps and other items from 1. */
export function spelt({ path, message }: Problem): string {
  const place = path
    .map((part) => (typeof part === "number" ? ` ${part + 1}` : `.${part}`))
    .join("")
    .replace(/^[. ]/, "")
    .replace(/\b(step|obstacle)s (?=\d)/, "$1 ");
  return place ? `${place}: ${message}` : message;
}

/** Paths counted from `part`, which a request wrapped the document in. Others stay as they are. */
export function unwrapped(problems: readonly Problem[], part: string): Problem[] {
  return problems.map(({ path, message }) => ({ path: path.slice(path.indexOf(part) + 1), message }));
}

/** The problems of a document after an edit: each moves with its item, and goes once its field changes. */
export function followed(problems: readonly Problem[], before: object, after: object): Problem[] {
  return problems.flatMap((problem) => {
    const [name = "", index, ...rest] = problem.path;
    const [old, now] = [(before as Values)[name], (after as Values)[name]];
    if (typeof index !== "number" || !Array.isArray(old) || !Array.isArray(now))
      return (name ? old === now : before === after) ? problem : [];
    const place = now.indexOf(old[index]);
    if (place >= 0) return { ...problem, path: [name, place, ...rest] };
    const field = rest[rest[0] === old[index]?.type ? 1 : 0];
    const edited = now.length === old.length && !old.includes(now[index]);
    return edited && field !== undefined && now[index][field] === old[index][field] ? problem : [];
  });
}
