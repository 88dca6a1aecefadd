// A load in a dispatcher's words.
import { dollars } from "../common/words.js";

export const CHARGES = { storage: "Storage", yard: "Yard", per_diem: "Per diem", chassis: "Chassis" };
export const LEGS = {
  direct: "Direct",
  pull: "Pull to the yard",
  deliver: "Deliver",
  collect: "Collect the empty",
  spot: "Spot an empty",
  stage: "Stage in the yard",
  ingate: "Ingate",
};
export const LEG_STATUSES = {
  planned: "planned",
  released: "on the board",
  unassigned: "no driver",
  heading: "driver on the way",
  under_way: "under way",
  presumed: "not reported",
  done: "done",
  stuck: "stuck",
};
export const DEADLINES = { last_free_day: "Last free day", per_diem: "Per diem after", appointment: "Appointment", cutoff: "Cutoff" };

const DAY = new Intl.DateTimeFormat("en-US", { weekday: "short", month: "short", day: "numeric", timeZone: "UTC" });
const DAY_MS = 864e5;

export const daysLater = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

/** Dates and times as the region's clocks show them, wherever the browser is. */
export function calendarOf(timeZone, today) {
  const format = new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "short", timeZone });
  const local = (time) => format.format(new Date(time)).replace(" ", "T");
  const near = { [today]: "Today", [daysLater(today, 1)]: "Tomorrow" };
  const day = (date) => near[date] ?? DAY.format(new Date(date)).replace(",", "");
  const time = (moment) => `${day(local(moment).slice(0, 10))} ${local(moment).slice(11)}`;
  function span([opens, closes]) {
    const [a, b] = [local(opens), local(closes)];
    if (a.slice(0, 10) !== b.slice(0, 10)) return `${time(opens)} to ${time(closes)}`;
    if (a.endsWith("00:00") && b.endsWith("23:59")) return `${day(a.slice(0, 10))}, any time`;
    return a === b ? time(opens) : `${time(opens)}–${b.slice(11)}`;
  }
  return { today, local, day, time, span };
}

export function legName(leg, load) {
  if (leg !== "direct" || !load) return LEGS[leg];
  return load.direction === "import" ? "Pull and deliver" : "Load and ingate";
}

export function whereWords({ where, load }) {
  if (!where) return "Not known";
  const words = {
    truck: `On the road with ${where.driver}`,
    pool: load?.direction === "export" ? "No box yet" : "Returned",
  }[where.at] ?? where.place;
  return where.is_presumed ? `${words} (not reported)` : words;
}

export const moveWords = ({ direction, service, terminal }) =>
  `${service === "live" ? "Live" : "Drop"} ${direction} ${direction === "import" ? "from" : "to"} ${terminal}`;

export const chargeWords = (charges) =>
  Object.entries(CHARGES).filter(([kind]) => charges[kind]).map(([kind, name]) => `${name} ${dollars(charges[kind])}`).join(", ");

/** The charges that show as nothing only because the region has no tariff for them. */
export function missingTariffs(setup, views) {
  const loads = views.filter((view) => view.status === "open" && view.load);
  const [places, lines] = [setup.locations, setup.owners ?? []].map((entries) => new Map(entries.map((entry) => [entry.id, entry])));
  const named = (what, names) => names.length > 0 && `${what} ${[...new Set(names)].join(", ")}`;
  const waiting = loads.filter(({ where }) => where?.at === "terminal").map(({ load }) => load);
  const hasNoClock = (load) => !load.last_free_day && !(load.discharged && places.get(load.terminal)?.free_days != null);
  return loads.length === 0 ? [] : [
    named("storage at", waiting.map((load) => load.terminal).filter((name) => !places.get(name)?.storage)),
    waiting.some(hasNoClock) && "storage of imports with no last free day",
    named("per diem of", loads.map(({ load }) => load.equipment?.owner ?? "boxes with no line").filter((name) => !lines.get(name)?.per_diem)),
    !setup.locations.some((place) => place.storage_per_night != null) && "nights in a yard (so nothing is pre-pulled)",
    !setup.chassis_per_day && "chassis rent",
  ].filter(Boolean);
}
