// A tender in a dispatcher's words.
import { dollars } from "../common/words.js";

const REASONS = {
  LD: "Load",
  CL: "Load",
  PL: "Load part",
  UL: "Unload",
  CU: "Unload",
  PU: "Unload part",
  PA: "Pick up",
  RT: "Fetch",
  DT: "Drop",
  SL: "Spot for loading",
  SU: "Spot for unloading",
};

/** `2026-03-02 14:30` on the region's clocks, wherever the browser is. */
export const localTime = (time, timeZone) =>
  new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "short", timeZone: timeZone ?? "UTC" }).format(new Date(time));

export const reasonWords = (stop) => REASONS[stop.reason] ?? stop.reason ?? "";

export const placeWords = (stop) => [stop.name, stop.street, stop.city, stop.state].filter(Boolean).join(", ") || "Not named";

export function timeWords({ opens, closes }, zone) {
  const [from, to] = [opens, closes].map((time) => time && localTime(time, zone));
  if (!from || !to) return from ? `from ${from}` : to ? `by ${to}` : "";
  return from === to ? from : `${from} to ${to.replace(from.slice(0, 11), "")}`;
}

export const jobWords = ({ load, date }) => (load ? `${load.service} ${load.direction}` : `order for ${date}`);

export function quoteWords({ can_be_served, added_cost }) {
  if (!can_be_served) return can_be_served === null ? "Not priced" : "Cannot be served";
  return `Can be served. ${added_cost < 0 ? "Saves" : "Adds"} ${dollars(Math.round(Math.abs(added_cost)))}`;
}

/** Which parts of an accepted tender its partner has changed. */
export function changeWords({ terms, booked_terms: before }) {
  const differ = (a, b) => JSON.stringify(a) !== JSON.stringify(b);
  const parts = Object.entries({ n7: "the equipment", references: "the references", notes: "the notes" });
  const stops = terms.stops.flatMap((stop, i) => {
    if (!differ(stop, before.stops[i])) return [];
    return differ({ ...stop, times: 0 }, { ...before.stops[i], times: 0 }) ? `stop ${i + 1}` : `the times of stop ${i + 1}`;
  });
  const fewer = before.stops.length > terms.stops.length ? ["the number of stops"] : [];
  return [...stops, ...fewer, ...parts.filter(([name]) => differ(terms[name], before[name])).map(([, words]) => words)].join(", ");
}
