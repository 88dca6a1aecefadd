// What terminals, yards and lines charge, the chassis rent and the holidays.
import { Field, html, useState } from "../common/ui.js";
import { EntryTable, SetupForm, edited, numberColumn } from "./setup-form.js";

const TIER = /^(?:then )?(?:(\d+) ?(?:days?)? ?(?:at|x|@) ?)?\$?(\d+(?:\.\d+)?)$/i;

function tiersIn(text) {
  const tiers = text.split(";").map((part) => TIER.exec(part.trim()));
  if (tiers.includes(null) || tiers.at(-1)[1]) throw new Error("write a price a day, or tiers such as 3 days at $150; then $300");
  return tiers.map(([, days, price]) => [days ? Number(days) : null, Number(price)]);
}

const tierWords = (tiers = []) =>
  tiers.map(([days, price], i) => (days === null ? `${i ? "then " : ""}$${price}` : `${days} days at $${price}`)).join("; ");

function clockColumn(label, field, values) {
  const options = Object.keys(values);
  return {
    label,
    options,
    show: ({ clock }) => options.find((name) => values[name] === clock?.[field]) ?? options[0],
    change: ({ clock }, text) => ({ clock: { ...clock, [field]: values[text] } }),
  };
}

const clockColumns = (label, field) => [
  numberColumn("Free days", "free_days"),
  clockColumn("Free days are", "free", { calendar: "calendar", working: "working" }),
  clockColumn("First day counts", "first_day_counts", { yes: true, no: false }),
  {
    label,
    show: (entry) => tierWords(entry[field]),
    change: (_, text) => ({ [field]: text ? tiersIn(text) : [] }),
    input: { class: "tiers", placeholder: "not known" },
  },
  clockColumn("Charged days are", "charged", { calendar: "calendar", working: "working" }),
];

const OF_PLACES = { ramp: clockColumns("Storage a day", "storage"), yard: [numberColumn("Dollars a night", "storage_per_night")] };
const OF_LINES = clockColumns("Per diem", "per_diem");
const holidayWords = (setup) => (setup.holidays ?? []).join(", ");

export function Tariffs({ setup: live, loads, ...shared }) {
  const [setup] = useState(live);
  // A line that is named on a load but not listed allows no street turn, and listing it must not change that.
  const named = new Set(loads.map(({ load }) => load?.equipment?.owner).filter((id) => id && !setup.owners?.some((line) => line.id === id)));
  const [unlisted] = useState([...named].sort().map((id) => ({ id, street_turns: false })));
  const lines = [...(setup.owners ?? []), ...unlisted];
  const shown = (entries, { id }) => entries.find((entry) => entry.id === id);
  function change(newest, form) {
    const owners = [...(newest.owners ?? []), ...unlisted.filter((line) => !shown(newest.owners ?? [], line))];
    const [rent, holidays] = [Number(form.get("rent")), form.get("holidays")];
    return {
      ...newest,
      locations: newest.locations.map((place) => edited(place, shown(setup.locations, place), OF_PLACES[place.kind] ?? [], form)),
      owners: owners.map((line) => edited(line, shown(lines, line), OF_LINES, form)).filter((line) => !unlisted.includes(line)),
      ...(rent !== (setup.chassis_per_day ?? 0) && { chassis_per_day: rent }),
      ...(holidays !== holidayWords(setup) && { holidays: holidays.split(/[\s,;]+/).filter(Boolean) }),
    };
  }
  const places = (kind) => setup.locations.filter((place) => place.kind === kind);
  return html`<${SetupForm} title="Tariffs" change=${change} ...${shared}>
    <p class="faint">Write a price as $150, or in tiers as 3 days at $150; then $300. A load's own last free day outranks its terminal's free days.</p>
    <${EntryTable} title="Terminal" entries=${places("ramp")} columns=${OF_PLACES.ramp} />
    <${EntryTable} title="Line" entries=${lines} columns=${OF_LINES} />
    <${EntryTable} title="Yard" entries=${places("yard")} columns=${OF_PLACES.yard} />
    <div class="inline">
      <${Field} label="Chassis, dollars a day" name="rent" type="number" min="0" step="any" defaultValue=${setup.chassis_per_day} />
      <${Field} label="Holidays" name="holidays" placeholder="such as 2026-12-25, 2027-01-01" defaultValue=${holidayWords(setup)} />
    </div>
  <//>`;
}
