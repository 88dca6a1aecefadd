export const MINUTE = 60e3;
export const HOUR = 60 * MINUTE;

export const TIME_HINT = "Such as 14:30 or 2:30 pm. Past midnight, 26:00 is 02:00.";

export const STOP_WORDS = {
  PL: "Hook load",
  DL: "Drop load",
  PE: "Hook empty",
  DE: "Drop empty",
  PL_W: "Live load",
  DL_W: "Live unload",
  "DE&PL": "Drop empty, hook load",
  "DL&PE": "Drop load, hook empty",
  PC: "Hook chassis",
  DC: "Drop chassis",
};
export const TURN_WORDS = { not_requested: "not requested", requested: "no answer yet", approved: "approved", refused: "refused" };
export const STATUS_WORDS = {
  planned: "planned",
  presumed: "not reported",
  under_way: "under way",
  done: "done",
  stopped: "out of service",
};

export const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
/** A smaller chance of being late is not worth a dispatcher's attention. */
const NOTABLE_CHANCE = 0.2;
export const mayBeLate = (stop) => !stop.late_minutes && stop.late_chance >= NOTABLE_CHANCE;
export const chanceWords = (stop) => (!stop.late_minutes && stop.late_chance ? `${number(100 * stop.late_chance)}% chance of being late` : "");
export const dollars = (value) => `$${number(value, Number.isInteger(value) ? 0 : 2)}`;
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const duration = (minutes) =>
  `${minutes < 0 ? "−" : ""}${Math.floor(Math.abs(minutes) / 60)} h ${Math.floor(Math.abs(minutes) % 60)} min`;

/**
 * The figures of a plan, as they are labelled and written. All but those marked true are better when lower.
 * @type {Record<string, [string, (value: number) => string, boolean?]>}
 */
export const FIGURES = {
  cost: ["Cost", dollars],
  empty_miles: ["Empty miles", number],
  street_turns: ["Street turns", number, true],
  dual_transactions: ["Dual transactions", number, true],
  third_party_spend: ["Third parties", dollars],
  drivers: ["Drivers", number],
  unassigned: ["Unassigned", number],
  deferred: ["Deferred", number],
  late_minutes: ["Minutes late", number],
};

/** Times as the region's clocks show them, wherever the browser is. */
export function clockOf(timeZone, date) {
  const format = new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "short", timeZone });
  const known = new Map(); // formatting is slow, and a large day names each minute many times
  function read(time) {
    if (!known.has(time)) {
      const [day, face] = format.format(new Date(time)).split(" ");
      known.set(time, { face, days: Math.round((Date.parse(day) - Date.parse(date ?? day)) / (24 * HOUR)), day });
    }
    return known.get(time);
  }
  return {
    bare: (time) => read(time).face,
    face(time) {
      const { face, days } = read(time);
      return days ? `${face}${days > 0 ? "+" : ""}${days}` : face;
    },
    /** As the gateway reads it back: 26:00 is 02:00 on the next day. */
    typed(time) {
      const { face, days, day } = read(time);
      if (days < 0) return `${day} ${face}`;
      return days ? `${Number(face.slice(0, 2)) + 24 * days}${face.slice(2)}` : face;
    },
  };
}

/** Why a driver with no route has none. */
export function dutyWords(duty, clock) {
  if (duty?.state === "not_started") return `Starts at ${clock.face(duty.earliest_start)}`;
  return { out_of_service: "Out of service", off_shift: "Off shift" }[duty?.state] ?? (duty?.latest_end ? `Free until ${clock.face(duty.latest_end)}` : "Free");
}

export const windowWords = (windows, write) => (windows ?? []).map((pair) => [...new Set(pair.map((time) => write(time)))].join("–")).join(", ");

export const boxWords = (box) => [box?.number, box?.size, box?.owner].filter(Boolean).join(" · ");

/** What is in tow on the leg to a stop. */
export function towWords({ tow, box, chassis }) {
  if (tow === "none") return "bobtail";
  if (tow === "chassis") return `a bare ${chassis} ft chassis`;
  if (!box) return tow === "loaded" ? "a load" : "an empty";
  const words = [tow === "loaded" ? "a loaded" : "an empty", box.size, box.owner, "box", box.number].filter(Boolean).join(" ");
  return `${words}${chassis ? ` on a ${chassis} ft chassis` : ""}`;
}

/** With the chassis or the empty that a stop between orders is for. */
export function stopWords({ type, order, length, equipment }) {
  const what = length ? `${length} ft` : !order && [equipment?.size, equipment?.owner].filter(Boolean).join(" ");
  return what ? `${STOP_WORDS[type]} (${what})` : STOP_WORDS[type];
}

export function adviceWords(lane, clock) {
  const what = {
    move: () => `move ${lane.order} to ${lane.destination}`,
    wait: () => `wait at ${lane.destination} until ${clock.face(lane.until)}`,
    deadhead: () => `deadhead to ${lane.destination}`,
    park: () => `park at ${lane.destination}`,
    follow_plan: () => "follow the plan",
  }[lane.action]();
  return lane.is_free ? what : `at ${clock.face(lane.at)}, ${what}`;
}
