// An overview, indexed for the board's parts.
import { clockOf, dollars, number } from "./words.js";

const MOST_IDLE_ROWS = 2;

/** What tells one driver from all others, whatever their names hold. */
export const keyOf = ({ driver, unit }) => JSON.stringify([driver, unit]);

const indexed = (items, key) => new Map(items.map((item) => [key(item), item]));

export function ordersOf(route) {
  return [...new Set((route?.stops ?? []).map((stop) => stop.order).filter(Boolean))];
}

export class Day {
  // The overview's own fields, of which `Overview` in the API's document has the rest.
  /** @type {string} */ region;
  /** @type {string} */ date;
  /** @type {"cost" | "empty_miles"} */ objective;
  /** @type {"manual" | "automatic"} */ sending;
  /** @type {any[]} */ locations;
  /** @type {any[]} */ orders;
  /** @type {any[]} */ owners;
  /** @type {any[]} */ overrides;
  /** @type {Record<string, any> | null} */ plan;

  constructor(overview) {
    Object.assign(this, overview);
    this.routes = overview.plan?.routes ?? [];
    this.now = Date.parse(overview.clock);
    this.clock = clockOf(overview.timezone, overview.date);
    this.pins = new Map(Object.entries(overview.pins));
    this.readyAt = new Map(Object.entries(overview.ready_at));
    this.numbers = new Map(Object.entries(overview.numbers ?? {}));
    this.sent = overview.sent ?? [];
    this.sentByKey = indexed(this.sent, keyOf);
    this.dutyByKey = indexed(overview.duty ?? [], keyOf);
    this.placeById = indexed(overview.locations, (place) => place.id);
    this.orderById = indexed(overview.orders, (order) => order.id);
    this.entryById = indexed(overview.drivers, (entry) => entry.id);
    this.routeByKey = indexed(this.routes, keyOf);
    this.reportByKey = indexed(overview.reports, keyOf);
    // An order that was relayed is with the driver who has it last.
    const calls = this.routes.flatMap((route) => route.stops.filter((stop) => stop.order).map((stop) => [stop, route]));
    calls.sort(([a], [b]) => Number(a.status !== "done") - Number(b.status !== "done") || Date.parse(a.start) - Date.parse(b.start));
    this.carriers = new Map(calls.map(([stop, route]) => [stop.order, route]));
    this.rows = overview.drivers.flatMap((entry) => this.rowsOf(entry));
    this.boxes = overview.orders.flatMap((order) => [order.equipment, ...order.stops.map((stop) => stop.empty)]).filter(Boolean);
    this.hasContainers = this.boxes.some((box) => box.size || box.owner);
  }

  /** Every "size", or every "owner", that the day names. */
  known(field) {
    const kinds = this.locations.flatMap((place) => [place.accepts, place.supplies, place.return_notices].flat());
    const names = [...this.boxes, ...kinds, ...this.owners.map(({ id }) => ({ owner: id }))].map((box) => box?.[field]);
    return [...new Set(names)].filter(Boolean).sort();
  }

  /** The address of another of the region's pages. */
  pageOf(name, query = {}) {
    return `${name}?${new URLSearchParams({ region: this.region, ...query })}`;
  }

  /** In the objective's unit. */
  price(value) {
    return this.objective === "cost" ? dollars(value) : `${number(value)} empty miles`;
  }

  describe(name) {
    return this.orderById.get(name)?.stops.map((stop) => stop.location).join(" → ");
  }

  emptyNeededBy({ stops: [first], equipment }) {
    return ["PL_W", "DE&PL", "DE"].includes(first.type) ? first.empty ?? equipment ?? {} : null;
  }

  emptyLeftBy({ stops, equipment }) {
    return ["DL_W", "DL&PE", "PE"].includes(stops.at(-1).type) ? stops.at(-1).empty ?? equipment ?? {} : null;
  }

  /** Whether the stop that follows an order has been made. */
  hasReturned(name) {
    const stops = this.carriers.get(name)?.stops ?? [];
    return stops[stops.findLastIndex((stop) => stop.order === name) + 1]?.status === "done";
  }

  /** What a driver has in tow now, in the fields of a stop. It `isPresumed` if the stop before was not reported. */
  towOf(route) {
    const index = route.stops.findIndex((stop) => stop.status === "under_way" || (stop.status !== "done" && Date.parse(stop.end) > this.now));
    const before = index < 0 ? route.stops.at(-1) : route.stops[index - 1];
    return { ...(index < 0 ? { tow: route.tow ?? "none", box: route.box, chassis: route.chassis } : route.stops[index]), isPresumed: Boolean(before) && before.status !== "done" };
  }

  name({ driver, unit }) {
    return this.entryById.get(driver)?.count === 1 ? driver : `${driver} #${unit}`;
  }

  /** One for each driver. The idle drivers of a large entry share a row, which stands for the first of them. */
  rowsOf(entry) {
    const all = Array.from({ length: entry.count }, (_, index) => ({ driver: entry.id, unit: index + 1 }));
    const isKnown = (who) => this.routeByKey.has(keyOf(who)) || this.reportByKey.has(keyOf(who));
    const idle = all.filter((who) => !isKnown(who));
    const rows = idle.length > MOST_IDLE_ROWS ? [...all.filter(isKnown), { ...idle[0], idle: idle.length }] : all;
    return rows.map((who) => ({ ...who, entry, key: keyOf(who), route: this.routeByKey.get(keyOf(who)) }));
  }

  isOutOfService(who) {
    const last = this.reportByKey.get(keyOf(who))?.last_report;
    return last?.type === "drayline.driver.unavailable" || this.routeByKey.get(keyOf(who))?.status === "stopped";
  }

  /** The orders that nobody has set off for, and that can therefore still be given to anyone. */
  get openOrders() {
    const hasBegun = (name) =>
      this.carriers.get(name)?.stops.some((stop) => stop.order === name && stop.status !== "planned");
    return this.orders.map((order) => order.id).filter((name) => !hasBegun(name));
  }

  /** All but the customers that no order names. */
  get placesInUse() {
    const named = new Set(this.orders.flatMap((order) => order.stops.map((stop) => stop.location)));
    return this.locations.filter((place) => place.kind !== "customer" || named.has(place.id));
  }

  isStranded(order) {
    return Boolean(this.plan?.unassigned.some((entry) => entry.order === order && entry.cause === "rescue"));
  }

  /** Whose truck has stopped with the order's load aboard, or perhaps aboard. */
  strandedWith(order) {
    const doubt = this.plan?.doubts?.find((other) => other.order === order);
    return this.isStranded(order) ? this.carriers.get(order) ?? doubt : doubt && this.isOutOfService(doubt) && doubt;
  }

  /** The route of the selected driver, or of whoever carries the selected order. */
  routeOf(selected) {
    if (selected?.order) return this.carriers.get(selected.order);
    return selected?.driver && this.routeByKey.get(keyOf(selected));
  }
}
