// What the list says of each order and load, and how it is searched and filtered.
import { boxWords, mayBeLate, windowWords } from "../common/words.js";

export const FILTERS = {
  "All orders": (row, isSearching) => row.order || isSearching,
  "To do": (row) => row.order && row.status !== "done",
  "No driver": (row) => row.order && !row.driver,
  "Not sent": (row) => row.isUnsent,
  "Under way": (row) => ["under way", "not reported"].includes(row.status),
  Late: (row) => row.isLate,
  "May be late": (row) => row.mayBeLate,
  Done: (row) => row.status === "done",
  "Loads not in this day": (row) => row.load,
};

/** People write MSCU 123456-7 for MSCU1234567. */
export const folded = (text) => text.toLowerCase().replace(/[\s-]+/g, "");

const referenceWords = ({ references }) => Object.entries(references ?? {}).map((pair) => pair.join(" ")).join(", ");

function statusOf(stops, left) {
  if (left) return left.cause === "deferred" ? "deferred" : "unassigned";
  if (!stops.length) return "not planned yet";
  if (stops.every((stop) => stop.status === "done")) return "done";
  return { planned: "planned", presumed: "not reported" }[stops[0].status] ?? "under way";
}

export function rowsOf(day) {
  const left = new Map(day.plan?.unassigned.map((entry) => [entry.order, entry]));
  const unsent = new Set(day.sent.flatMap((work) => work.unsent_orders));
  const nameOf = ({ location }) => day.placeById.get(location)?.name ?? location;
  return day.orders.map((order) => {
    const route = left.has(order.id) ? null : day.carriers.get(order.id);
    const stops = route?.stops.filter((stop) => stop.order === order.id) ?? [];
    const atCustomer = order.stops.findIndex((stop) => day.placeById.get(stop.location)?.kind === "customer");
    const stop = atCustomer < 0 ? order.stops.length - 1 : atCustomer;
    const { windows } = order.stops[stop];
    const reported = day.numbers.get(order.id);
    const references = referenceWords(order);
    const places = order.stops.flatMap((each) => [each.location, nameOf(each), day.placeById.get(each.location)?.address]);
    const driver = route && day.name(route);
    const texts = [order.id, boxWords(order.equipment), reported?.container, reported?.chassis, references, order.notes, driver, ...places];
    return {
      id: order.id,
      order,
      stop,
      driver,
      references,
      notes: order.notes,
      lastFreeDay: order.last_free_day,
      container: order.equipment?.number ?? reported?.container,
      customer: nameOf(order.stops[stop]),
      from: nameOf(order.stops[0]),
      to: nameOf(order.stops.at(-1)),
      window: windowWords(windows, day.clock.typed),
      opens: windows?.length ? Date.parse(windows[0][0]) : null,
      starts: stops.length ? Date.parse(stops[0].start) : null,
      status: statusOf(stops, left.get(order.id)),
      isLate: stops.some((each) => each.late_minutes > 0),
      mayBeLate: stops.some(mayBeLate),
      isUnsent: unsent.has(order.id),
      text: folded(texts.filter(Boolean).join("|")),
    };
  });
}

/** The region's open loads of which no leg is among the day's orders. */
export function loadRowsOf(day, loads) {
  const nameOf = (place) => day.placeById.get(place)?.name ?? place;
  const elsewhere = loads.filter(({ load, legs }) => load && !legs.some((leg) => day.orderById.has(leg.order)));
  return elsewhere.map(({ id, load, next_leg, holds, at_risk }) => {
    const [customer, terminal, references] = [nameOf(load.customer), nameOf(load.terminal), referenceWords(load)];
    return {
      id,
      load,
      customer,
      references,
      notes: load.notes,
      lastFreeDay: load.last_free_day,
      container: load.equipment?.number,
      from: load.direction === "import" ? terminal : customer,
      to: load.direction === "import" ? customer : terminal,
      window: windowWords(load.windows, day.clock.face),
      opens: load.windows?.length ? Date.parse(load.windows[0][0]) : null,
      status: holds.length ? "on hold" : next_leg ? `due ${next_leg.date.slice(5)}` : "not planned",
      isAtRisk: at_risk,
      text: folded([id, boxWords(load.equipment), references, load.notes, load.customer, customer, terminal].join("|")),
    };
  });
}
