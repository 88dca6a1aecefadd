import { useMemo } from "../common/ui.js";
import { boxWords } from "../common/words.js";
import { folded, rowsOf } from "./order-rows.js";

function matching(day, all, words) {
  if (!words) return { orders: all, drivers: day.rows, only: null };
  const orders = all.filter((row) => row.text.includes(words));
  const names = new Set(orders.map((row) => row.id));
  const fits = (text) => folded(text).includes(words);
  const drivers = day.rows.filter((row) =>
    fits(day.name(row)) || row.route?.stops.some((stop) => names.has(stop.order) || fits(stop.location) || fits(boxWords(stop.box))));
  const driver = drivers.find((row) => folded(day.name(row)) === words);
  const order = orders.find((row) => folded(row.id) === words) ?? (!driver && orders.length === 1 && orders[0]);
  return { orders, drivers, only: order ? { order: order.id } : driver && { driver: driver.driver, unit: driver.unit } };
}

/** The rows of the list and of the timeline that match `search`, and the `only` order or driver that it names, if it does. */
export function useSearch(day, search) {
  const all = useMemo(() => day && rowsOf(day), [day]);
  return useMemo(() => day && matching(day, all, folded(search)), [all, search]);
}
