/** How the list of flights is narrowed and ordered. */

import type { FlightQuery } from "../api/client";

export interface Listing {
  words: string;
  /** Days as a date field gives them, in the browser's time zone. Both are included. */
  firstDay: string;
  lastDay: string;
  leastG: string;
  sort: NonNullable<FlightQuery["sort"]>;
  descending: boolean;
  limit: number;
}

export const PAGE = 100;
export const EVERY_FLIGHT: Listing = {
  words: "",
  firstDay: "",
  lastDay: "",
  leastG: "",
  sort: "stored",
  descending: true,
  limit: PAGE,
};

function midnight(day: string, daysLater = 0): number | null {
  const date = new Date(`${day}T00:00`);
  date.setDate(date.getDate() + daysLater);
  return Number.isNaN(date.getTime()) ? null : date.getTime() / 1000;
}

export function queryOf({ words, firstDay, lastDay, leastG, sort, descending, limit }: Listing): FlightQuery {
  const least = Number.parseFloat(leastG.replace(",", "."));
  return {
    q: words,
    since: firstDay ? midnight(firstDay) : null,
    until: lastDay ? midnight(lastDay, 1) : null,
    min_g: least > 0 ? least : null,
    sort,
    descending,
    limit,
  };
}
