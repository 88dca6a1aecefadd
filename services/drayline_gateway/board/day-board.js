// One day on the board.
import { Alternatives } from "./actions/alternatives.js";
import { dayPath, download } from "./common/api.js";
import { Confirming } from "./actions/confirming.js";
import { Day } from "./common/day.js";
import { Details } from "./side/details.js";
import { useOverview, usePast, usePolled } from "./common/following.js";
import { KeyHelp, useKeys } from "./common/keys.js";
import { Lists } from "./side/lists.js";
import { DayMap } from "./map/map.js";
import { Reports } from "./side/reports.js";
import { Timeline, spanOf } from "./timeline/timeline.js";
import { classes, focus, html, submitting, useMemo, useRequest, useState } from "./common/ui.js";
import { FIGURES, MINUTE, number } from "./common/words.js";

const MOST_ZOOM = 8;
const REFUSED_MS = 10e3;

function Figures({ day }) {
  const gap = day.plan?.gap == null ? "not yet" : `${number(100 * day.plan.gap, 1)}%`;
  const [cost, ...others] = day.figures
    ? ["cost", "empty_miles", "street_turns", ...(day.hasContainers ? ["dual_transactions"] : []), "third_party_spend"].map((name) => [FIGURES[name][0], FIGURES[name][1](day.figures[name])])
    : [];
  const figures = [["Time", day.clock.face(day.now)], ...(cost ? [cost, ["Proved gap", gap], ...others] : [])];
  return html`<dl id="figures">${figures.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

function Slider({ day, from, time, onTime }) {
  const [first, last] = [Math.floor(from / MINUTE), Math.ceil(day.now / MINUTE)];
  const move = (event) => onTime(Number(event.target.value) < last ? event.target.value * MINUTE : null);
  return first < last && html`<footer id="slider">
    <span>${day.clock.face(from)}</span>
    <input type="range" aria-label="Time of day" aria-valuetext=${day.clock.face(time ?? day.now)} min=${first} max=${last}
      value=${time === null ? last : time / MINUTE} onInput=${move} />
    <button disabled=${time === null} onClick=${() => onTime(null)}>${day.is_live ? "Now" : "Latest"}, ${day.clock.face(day.now)}</button>
  </footer>`;
}

function bannerFor(live, past, day, time) {
  if (live.isConnected === false || live.error) {
    const cause = live.error?.status ? `${live.error.message}.` : "Check the network, and that Drayline is running.";
    return ["lost", `Disconnected, so this may be out of date. ${cause} The board will catch up by itself.`];
  }
  if (past.error) return ["lost", `${past.error.message}. Move the slider to another time.`];
  if (time !== null) return ["past", `You are looking at ${day.clock.face(time)}. Move the slider to the end to make changes.`];
  if (!day.orders.length) return ["past", "This day has no orders yet. Add one, or upload them."];
  return day.plan ? [] : ["past", "Waiting for the first plan. If none comes within a minute, check that the planner is running."];
}

export function DayBoard({ subject, me, header, strays }) {
  const path = dayPath(subject);
  const [time, setTime] = useState(null);
  const [selected, setSelected] = useState(null);
  const [dialog, setDialog] = useState(null);
  const [view, setView] = useState({ search: "", zoom: 1, isMapLarge: false });
  const [live, past, saving] = [useOverview(subject), usePast(subject, time), useRequest()];
  const refused = usePolled(`${path}/refused`, REFUSED_MS).value ?? [];
  const today = useMemo(() => live.value && new Day(live.value), [live.value]);
  const day = useMemo(() => past.value && new Day(past.value), [past.value]) ?? today;

  const act = me.role === "dispatcher" && day && time === null && ((kind, about = {}) => setDialog({ kind, about }));
  const see = (change) => setView((last) => ({ ...last, ...change }));
  const zoomBy = (factor) => see({ zoom: Math.min(MOST_ZOOM, Math.max(1, view.zoom * factor)) });
  const resizeMap = () => see({ isMapLarge: !view.isMapLarge });
  const lastOverride = day?.overrides.find((done) => !done.undone && !done.undoes);
  function select(what) {
    if (!what) focus(selected?.order ? `#timeline [data-order="${CSS.escape(selected.order)}"]` : "#timeline button");
    setSelected(what);
  }
  function openFound() {
    const find = (items, name) => items.find((item) => name(item).toLowerCase() === view.search.trim().toLowerCase());
    const [order, row] = [find(day.orders, (order) => order.id), find(day.rows, (row) => day.name(row))];
    if (order || row) setSelected(order ? { order: order.id } : { driver: row.driver, unit: row.unit });
    else focus("#timeline button");
  }
  useKeys({
    "/": () => focus("#search"),
    t: () => focus("#timeline button"),
    a() {
      setSelected(null);
      focus("#attention summary");
    },
    n: act && (() => act("order")),
    c: act && day.plan && (() => act("compare")),
    z: act && lastOverride && (() => act("undo", { done: lastOverride })),
    m: resizeMap,
    "+": () => zoomBy(2),
    "-": () => zoomBy(0.5),
    "?": () => setDialog({ kind: "keys" }),
    Escape: () => (selected ? select(null) : see({ search: "" })),
  });

  if (!day) {
    const says = live.error?.status === 404 ? `${subject} has not been opened. Choose another day, or upload this one.`
      : live.error ? `${live.error.message} Trying again…` : "Loading the day…";
    return html`${header()}<p class="state" role="status">${says}</p>`;
  }
  const span = spanOf(day, [...today.routes, ...day.routes]);
  const [mood, banner] = saving.error ? ["lost", saving.error.message] : bannerFor(live, past, day, time);
  const save = (form) => saving.run(() => download(`${path}/plan.${form}`, `${day.region}-${day.date}.${form}`)).then(() => setTimeout(saving.reset, 5000));
  const close = () => setDialog(null);
  const shared = { day, act, selected, onSelect: select };
  return html`${header(html`<${Figures} day=${day} />
      <p id="connection" class=${live.isConnected ? "live" : "lost"}>${live.isConnected ? "Connected" : "Disconnected"}</p>`)}
    <nav>
      <form role="search" onSubmit=${submitting(openFound)}>
        <input id="search" type="search" aria-label="Find" placeholder="Find driver, order, place" value=${view.search}
          onInput=${(event) => see({ search: event.target.value })} />
      </form>
      <button disabled=${!act} onClick=${() => act("order")}>Add order…</button>
      <button disabled=${!act || !day.plan} onClick=${() => act("compare")}>Next-best plans…</button>
      ${day.hasContainers && html`<button disabled=${!act} onClick=${() => act("returns")}>Returns…</button>
        <button disabled=${!act} onClick=${() => act("turn")}>Street turn…</button>`}
      <p id="banner" role="status" class=${classes("grow", mood)} title=${banner}>${banner}</p>
      <button aria-label="Zoom out" disabled=${view.zoom === 1} onClick=${() => zoomBy(0.5)}>−</button>
      <button aria-label="Zoom in" disabled=${view.zoom === MOST_ZOOM} onClick=${() => zoomBy(2)}>+</button>
      <button disabled=${!today.plan} onClick=${() => save("csv")}>CSV</button>
      <button disabled=${!today.plan} onClick=${() => save("geojson")}>GeoJSON</button>
      <button onClick=${() => setDialog({ kind: "keys" })}>Keys</button>
    </nav>
    <main class=${classes(view.isMapLarge && "large-map")}>
      <${Timeline} span=${span} ...${view} ...${shared} />
      <aside>
        <div hidden=${Boolean(selected)}><${Lists} refused=${time === null ? refused : []} strays=${strays} isPast=${time !== null} ...${shared} /></div>
        ${selected && html`<${Details} ...${shared} />`}
        ${selected && time === null && html`<${Reports} key=${JSON.stringify(selected)} path=${path} ...${shared} />`}
      </aside>
      <${DayMap} me=${me} isLarge=${view.isMapLarge} onResize=${resizeMap} ...${shared} />
    </main>
    <${Slider} day=${today} from=${spanOf(today, today.routes).from} time=${time} onTime=${setTime} />
    ${dialog?.kind === "keys" ? html`<${KeyHelp} onClose=${close} />`
      : dialog?.kind === "compare" ? html`<${Alternatives} ...${{ day, path, act }} onClose=${close} />`
      : dialog && html`<${Confirming} key=${dialog.kind} ...${dialog} day=${today} path=${path} onClose=${close}
        onDone=${() => { close(); live.refresh(); }} />`}`;
}
