import { keyOf, ordersOf } from "../common/day.js";
import { classes, html, useEffect, useRef } from "../common/ui.js";
import { HOUR, MINUTE, STATUS_WORDS, boxWords, count, stopWords, towWords } from "../common/words.js";

const MOST_HOUR_LABELS = 20;
const MOST_ROOMY_ROWS = 14;
const LEGEND = [
  ["loaded", "Loaded"], ["empty", "Empty"], ["none", "Bobtail"], ["stop", "At a stop"], ["waiting", "Waiting"],
  ["rest", "Break"], ["stop late", "Late"], ["loaded done", "Done"], ["loaded under_way", "Under way"],
  ["loaded presumed", "Not reported"],
];
const PORT_LEGEND = [["chassis", "Bare chassis"], ["stop service", "Pool or chassis stop"], ["stop dual", "Dual transaction"]];

/** The whole hours that hold all of the routes. They are the region's, which need not be whole hours of UTC. */
export function spanOf(day, routes) {
  const times = routes.flatMap((route) => [Date.parse(route.start), Date.parse(route.end)]);
  const earliest = times.length ? Math.min(...times) : day.now;
  const from = earliest - (earliest % MINUTE) - Number(day.clock.bare(earliest).slice(3)) * MINUTE;
  return { from, hours: Math.max(4, Math.ceil((Math.max(earliest, ...times) - from) / HOUR)) };
}

function barsOf(stop) {
  const { status, location } = stop;
  const late = stop.late_minutes ? `, ${Math.round(stop.late_minutes)} min late` : "";
  const kind = classes("stop", late && "late", !stop.order && "service", stop.dual_transaction && "dual");
  return [
    { kind: stop.tow, from: stop.depart, to: stop.arrive, status, says: `To ${location}, ${towWords(stop)}, ${stop.miles} mi` },
    { kind, from: stop.start, to: stop.end, status, says: `${stopWords(stop)} at ${location}${late}${stop.dual_transaction ? ", a dual transaction" : ""}` },
  ];
}

/** All of a route that belongs to no order. */
function otherBars(route) {
  const bars = [
    ...route.detours.map(({ depart, arrive, location, miles, reason }) => (
      { kind: "none", from: depart, to: arrive, status: "done", says: `To ${location} with no stop, ${miles} mi${reason ? `: ${reason}` : ""}` }
    )),
    ...route.stops.filter((stop) => !stop.order).flatMap(barsOf),
  ];
  const status = route.status === "done" ? "done" : "planned";
  if (route.leave_for_home) bars.push({ kind: route.tow ?? "none", from: route.leave_for_home, to: route.end, status, says: route.tow ? `Home, ${towWords(route)}` : "Home" });
  return [{ kind: "waiting", from: route.start, to: route.end, says: "On shift" }, ...bars];
}

/** Where `from` to `to` lies within `frame`, as CSS. */
function placed(frame, from, to = from) {
  const percent = (ms) => `${(100 * ms) / (frame.to - frame.from || 1)}%`;
  return { left: percent(+new Date(from) - frame.from), width: percent(+new Date(to) - +new Date(from)) };
}

function Bars({ bars, frame, day }) {
  return bars.filter((bar) => bar.from !== bar.to).map(({ kind, from, to, status, says }) => html`<span
    class=${classes("bar", kind, status)} style=${placed(frame, from, to)}
    title=${`${day.clock.face(from)}–${day.clock.face(to)}  ${says}`} />`);
}

function Trip({ name, route, frame, day, selected, onSelect }) {
  const comesAfter = (order) => day.orderById.get(order)?.after?.order;
  const isLinked = Boolean(selected?.order) && (comesAfter(name) === selected.order || comesAfter(selected.order) === name);
  const stops = route.stops.filter((stop) => stop.order === name);
  const [first, last] = [stops[0], stops.at(-1)];
  const own = { from: Date.parse(first.depart), to: Date.parse(last.end) };
  const status = first.status === "done" && last.status !== "done" ? "under_way" : first.status;
  const ahead = stops.find((stop) => stop.status !== "done"); // the name is written where the bar is not faded
  const label = `${name}, ${first.location} ${day.clock.face(first.start)} to ${last.location} ${day.clock.face(last.start)}, ${STATUS_WORDS[status]}`;
  return html`<button class=${classes("trip", status, isLinked && "linked")} tabindex="-1" data-order=${name} aria-label=${label}
    aria-pressed=${selected?.order === name} style=${placed(frame, first.depart, last.end)} onClick=${() => onSelect({ order: name })}>
    <${Bars} bars=${stops.flatMap(barsOf)} frame=${own} day=${day} />
    <span class="label" style=${placed(own, status === "done" ? first.start : ahead.stop || first === last ? ahead.depart : ahead.start, last.end)}><b>${day.pins.has(name) && "◆ "}${first.street_turn_from && "↻ "}${name}</b></span>
  </button>`;
}

export function Lane({ route, frame, day, selected, onSelect }) {
  const breaks = (route.breaks ?? []).map(({ start, end }) => ({ kind: "rest", from: start, to: end, says: "Break" }));
  return html`<div class="lane">
    <${Bars} bars=${otherBars(route)} frame=${frame} day=${day} />
    ${ordersOf(route).map((name) => html`<${Trip} key=${name} ...${{ name, route, frame, day, selected, onSelect }} />`)}
    <${Bars} bars=${breaks} frame=${frame} day=${day} />
  </div>`;
}

function InTow({ day, route }) {
  const now = day.towOf(route);
  const words = now.tow === "chassis" ? `${now.chassis} ft chassis` : [now.box?.size, now.box?.owner].filter(Boolean).join(" ") || "trailer";
  return now.tow !== "none" && html`<span class="tow" title=${`In tow${now.isPresumed ? ", by the plan" : ""}: ${towWords(now)}`}>
    <i class=${classes("bar", now.tow, now.isPresumed && "presumed")} />${words}
  </span>`;
}

function Row({ row, day, isFirst, flag, selected, onSelect, frame }) {
  const isSelected = Boolean(selected?.driver) && keyOf(selected) === row.key;
  const idle = day.isOutOfService(row) ? "Out of service" : row.idle ? `${count(row.idle, "driver")} free` : "Free";
  return html`<div class=${classes("row", day.isOutOfService(row) && "stopped", row.route && day.routeOf(selected) === row.route && "chosen")}
    role="group" aria-label=${day.name(row)}>
    <button class=${classes("name", row.entry.kind)} tabindex=${isFirst ? 0 : -1} aria-pressed=${isSelected}
      aria-label=${day.name(row)} title=${day.name(row)} onClick=${() => onSelect({ driver: row.driver, unit: row.unit })}>
      ${flag && html`<i class="flag" title=${flag}>!</i>`}<span>${row.idle ? row.driver : day.name(row)}</span>
      ${day.hasContainers && row.route && html`<${InTow} day=${day} route=${row.route} />`}
    </button>
    ${row.route ? html`<${Lane} route=${row.route} ...${{ frame, day, selected, onSelect }} />` : html`<div class="lane idle">${idle}</div>`}
  </div>`;
}

/** Arrow keys go along a driver's orders, and to the nearest in time on the row above or below. */
function moveFocus(event) {
  const row = event.target.closest(".row");
  const buttonsOf = (node) => [...(node?.querySelectorAll("button") ?? [])];
  const distance = (button) => Math.abs(button.getBoundingClientRect().x - event.target.getBoundingClientRect().x);
  const nearest = (node) => buttonsOf(node).sort((a, b) => distance(a) - distance(b))[0];
  const along = (step) => buttonsOf(row)[buttonsOf(row).indexOf(event.target) + step];
  const find = row && {
    ArrowLeft: () => along(-1),
    ArrowRight: () => along(1),
    ArrowUp: () => nearest(row.previousElementSibling),
    ArrowDown: () => nearest(row.nextElementSibling),
  }[event.key];
  if (find) {
    event.preventDefault();
    find()?.focus();
  }
}

function matching(day, search) {
  const words = search.trim().toLowerCase();
  const texts = (row) => [day.name(row), ...(row.route?.stops ?? []).flatMap((stop) => [stop.order ?? "", stop.location, boxWords(stop.box)])];
  return day.rows.filter((row) => texts(row).some((text) => text.toLowerCase().includes(words)));
}

export function Timeline({ day, span, zoom, search, selected, onSelect }) {
  const node = useRef(null);
  useEffect(() => {
    node.current.querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [JSON.stringify(selected)]);
  const frame = { from: span.from, to: span.from + span.hours * HOUR };
  const step = Math.ceil(span.hours / zoom / MOST_HOUR_LABELS);
  const marks = Array.from({ length: Math.ceil(span.hours / step) }, (_, index) => span.from + index * step * HOUR);
  const flags = new Map(day.attention.filter((c) => c.driver && !["tight", "priced_late"].includes(c.kind)).map((c) => [keyOf(c), c.says]));
  const rows = matching(day, search);
  return html`<section id="timeline" class=${classes(day.hasContainers && "port")} aria-label="Timeline">
    <div class="scroll" ref=${node} onKeyDown=${moveFocus}>
      <div class=${classes("chart", day.rows.length <= MOST_ROOMY_ROWS && "roomy")} style=${{ width: `${100 * zoom}%` }}>
        <div class="row axis"><div class="name">${day.hasContainers && html`<span /><span class="tow faint">In tow</span>`}</div><div class="lane">
          ${marks.map((time) => html`<span class="hour" style=${{ left: placed(frame, time).left }}>${day.clock.bare(time)}</span>`)}
        </div></div>
        <div class="rules">
          ${marks.map((time) => html`<i class="rule" style=${placed(frame, time)} />`)}
          ${day.now >= frame.from && day.now <= frame.to && html`<i class="now" style=${placed(frame, day.now)} />`}
        </div>
        ${rows.map((row, index) => html`<${Row} key=${row.key} isFirst=${index === 0} flag=${flags.get(row.key)}
          ...${{ row, day, frame, selected, onSelect }} />`)}
        ${!rows.length && html`<p class="state">${search ? "No driver's route matches. Press Escape to see them all." : "This day has no drivers. Upload it again with some."}</p>`}
      </div>
    </div>
    <ul class="legend" aria-label="Legend">
      ${[...LEGEND, ...(day.hasContainers ? PORT_LEGEND : [])].map(([kind, says]) => html`<li><i class=${`bar ${kind}`} />${says}</li>`)}
      <li>◆ Pinned</li>${day.hasContainers && html`<li>↻ Street turn</li>`}
    </ul>
  </section>`;
}
