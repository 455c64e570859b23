/** Text that is no number is passed on as it is, so that the station names the fault beside the field. */
export function parseNumber(text: string): number | string | undefined {
  const plain = text.trim().replace("−", "-");
  if (!plain) return undefined;
  return Number.isFinite(Number(plain)) ? Number(plain) : plain;
}

export function parseList(text: string, parse: (item: string) => unknown): unknown[] | undefined {
  const items = text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
  return items.length > 0 ? items.map(parse) : undefined;
}
