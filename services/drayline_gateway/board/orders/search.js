import { usePolled } from "../common/following.js";
import { useMemo } from "../common/ui.js";
import { boxWords } from "../common/words.js";
import { folded, loadRowsOf, rowsOf } from "./order-rows.js";

const LOADS_MS = 30e3;

function matching(day, all, words) {
  if (!words) return { orders: all, drivers: day.rows, only: null };
  const orders = all.filter((row) => row.text.includes(words));
  const names = new Set(orders.map((row) => row.id));
  const fits = (text) => folded(text).includes(words);
  const drivers = day.rows.filter((row) =>
    fits(day.name(row)) || row.route?.stops.some((stop) => names.has(stop.order) || fits(stop.location) || fits(boxWords(stop.box))));
  const driver = drivers.find((row) => folded(day.name(row)) === words);
  const order = orders.find((row) => row.order && folded(row.id) === words) ?? (!driver && orders.length === 1 && orders[0].order);
  return { orders, drivers, only: order ? { order: order.id } : driver && { driver: driver.driver, unit: driver.unit } };
}

/** The rows of the list and of the timeline that match `search`, and the `only` order or driver that it names, if it does. */
export function useSearch(subject, day, search) {
  const loads = usePolled(`v1/regions/${encodeURIComponent(subject.split("/")[0])}/loads`, LOADS_MS).value?.loads;
  const all = useMemo(() => day && [...rowsOf(day), ...loadRowsOf(day, loads ?? [])], [day, loads]);
  return useMemo(() => day && matching(day, all, folded(search)), [all, search]);
}
