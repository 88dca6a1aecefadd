// Each driver's weekly shift.
import { html, useRef, useState } from "../common/ui.js";
import { EntryTable, SetupForm, edited, numberColumn } from "./setup-form.js";

const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/** Of `mon-fri` or `mon, wed`. */
function weekdaysIn(text) {
  const days = text.toLowerCase().replace(/\s*[-–]\s*/g, "-").split(/[\s,;]+/).filter(Boolean).flatMap((part) => {
    const [first, last = first] = part.split("-").map((name) => WEEK.indexOf(name.slice(0, 3)));
    if (first < 0 || last < 0) throw new Error("write days such as mon-fri, or mon, wed");
    return WEEK.filter((_, day) => (day - first + 7) % 7 <= (last - first + 7) % 7);
  });
  return WEEK.filter((day) => days.includes(day));
}

const timeColumn = (label, field, input) => ({ label, input, show: (shift) => shift[field] ?? "", change: (_, text) => ({ [field]: text || undefined }) });

const OF_ALL = [
  {
    label: "Days",
    show: ({ weekdays }) => (weekdays?.length === 0 ? "none" : (weekdays?.join(", ") ?? "")),
    change: (_, text) => ({ weekdays: text === "none" ? [] : text ? weekdaysIn(text) : undefined }),
    input: { class: "tiers", placeholder: "all seven days" },
  },
  timeColumn("From", "earliest_start", { required: true, class: "time" }),
  timeColumn("Until", "latest_end", { class: "time" }),
  {
    ...numberColumn("Most hours", ""),
    show: (shift) => String(Math.round(shift.max_work_minutes / 0.6) / 100),
    change: (_, text) => ({ max_work_minutes: text ? 60 * Number(text) : undefined }),
  },
  numberColumn("Drivers", "count"),
];
const COLUMNS = {
  company: [...OF_ALL, numberColumn("Dollars an hour", "hourly"), numberColumn("Daily minimum", "daily_minimum")],
  third_party: [...OF_ALL, numberColumn("Dollars a mile", "per_mile"), numberColumn("Placement", "placement")],
};
const TITLES = { company: "Company driver", third_party: "Third party" };

/** Like the last of its kind, if there is one. */
function newShift(id, kind, shifts, setup) {
  const yard = (setup.locations.find((place) => place.kind === "yard") ?? setup.locations[0]).id;
  const pay = kind === "company" ? { daily_minimum: 0 } : { placement: 0, detention_per_15min: 0 };
  const like = shifts.findLast((shift) => shift.kind === kind) ?? { start: yard, end: yard, earliest_start: "06:00", max_work_minutes: 720, ...pay };
  return { ...like, id, kind, count: 1, qualifications: [] };
}

export function Shifts({ setup, ...shared }) {
  const [before] = useState(setup.drivers);
  const [[shifts, setShifts], name] = [useState(before), useRef(null)];
  const find = (entries, { id }) => entries.find((entry) => entry.id === id);
  function change(newest, form) {
    const kept = newest.drivers.filter((shift) => find(shifts, shift) || !find(before, shift));
    const all = [...kept, ...shifts.filter((shift) => !find(before, shift))];
    return { ...newest, drivers: all.map((shift) => edited(shift, find(shifts, shift), COLUMNS[shift.kind], form)) };
  }
  function add(kind) {
    const id = name.current.value.trim();
    if (!id || find([...before, ...shifts], { id })) return name.current.focus();
    setShifts([...shifts, newShift(id, kind, shifts, setup)]);
    name.current.value = "";
  }
  const remover = (shift) => html`<button type="button" aria-label=${`Remove ${shift.id}`} onClick=${() => setShifts(shifts.filter((other) => other !== shift))}>✕</button>`;
  return html`<${SetupForm} title="Weekly shifts" change=${change} ...${shared}>
    <p class="faint">Past midnight, 26:00 is 02:00. For one day only, change the driver on that day's board.</p>
    ${Object.entries(TITLES).map(([kind, title]) =>
      html`<${EntryTable} key=${kind} title=${title} entries=${shifts.filter((shift) => shift.kind === kind)} columns=${COLUMNS[kind]} last=${remover} />`)}
    <div class="buttons">
      <input ref=${name} aria-label="A new driver's name" placeholder="A new driver's name" autocomplete="off" />
      ${Object.entries(TITLES).map(([kind, title]) => html`<button type="button" onClick=${() => add(kind)}>Add a ${title.toLowerCase()}</button>`)}
    </div>
  <//>`;
}
