// One day on the board.
import { Alternatives } from "./actions/alternatives.js";
import { Confirming } from "./actions/confirming.js";
import { CustomerLink } from "./actions/customer-link.js";
import { dayPath, download } from "./common/api.js";
import { Day } from "./common/day.js";
import { useOverview, usePast, usePolled } from "./common/following.js";
import { KeyHelp, useKeys } from "./common/keys.js";
import { classes, focus, html, useMemo, useState } from "./common/ui.js";
import { Footer, useWriting } from "./footer.js";
import { DayMap } from "./map/map.js";
import { useMoving } from "./moving/moving.js";
import { Cheapest, Held } from "./moving/offers.js";
import { OrderList } from "./orders/order-list.js";
import { useSearch } from "./orders/search.js";
import { RunSheets } from "./print/run-sheets.js";
import { Details } from "./side/details.js";
import { Lists } from "./side/lists.js";
import { Reports } from "./side/reports.js";
import { Timeline, spanOf, zoomed } from "./timeline/timeline.js";
import { Figures, Toolbar } from "./toolbar.js";

const REFUSED_MS = 10e3;
const DIALOGS = { keys: KeyHelp, compare: Alternatives, link: CustomerLink };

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

/** The order whose bar, or row of the list, has the focus. */
function focusedOrder() {
  const node = document.activeElement.closest("[data-order], [data-listed]");
  return node?.getAttribute("data-order") ?? node?.getAttribute("data-listed");
}

export function DayBoard({ subject, me, header, strays }) {
  const path = dayPath(subject);
  const [time, setTime] = useState(null);
  const [selected, setSelected] = useState(null);
  const [dialog, setDialog] = useState(null);
  const [search, setSearch] = useState("");
  const [zoom, setZoom] = useState(1);
  const [layout, setLayout] = useState("");
  const [live, past] = [useOverview(subject), usePast(subject, time)];
  const refused = usePolled(`${path}/refused`, REFUSED_MS).value ?? [];
  const today = useMemo(() => live.value && new Day(live.value), [live.value]);
  const day = useMemo(() => past.value && new Day(past.value), [past.value]) ?? today;
  const span = useMemo(() => day && today && spanOf(day, [...today.routes, ...day.routes]), [day, today]);
  const found = useSearch(subject, day, search);

  const open = (kind, about = {}) => setDialog({ kind, about });
  const act = me.role === "dispatcher" && day && time === null && open;
  const { outcome, tell, write } = useWriting(path, live.refresh);
  const moving = useMoving({ path, day, act, write, tell });
  const zoomBy = (factor) => setZoom(zoomed(zoom, factor));
  const toggle = (name) => () => setLayout(layout === name ? "" : name);
  const lastOverride = day?.overrides.find((done) => !done.undone && !done.undoes);
  function select(what) {
    if (!what) /** @type {HTMLElement} */ (document.querySelector("#timeline [aria-pressed=true]") ?? document.querySelector("#timeline .name"))?.focus();
    setSelected(what);
  }
  function liftByKeys() {
    const order = focusedOrder() ?? selected?.order;
    if (order) moving.lift(order);
  }
  useKeys({
    "/": () => focus("#search"),
    o: () => focus("#orders tbody .link"),
    t: () => focus("#timeline .name"),
    a() {
      setSelected(null);
      focus("#attention summary");
    },
    g: act && liftByKeys,
    n: act && (() => act("order")),
    c: act && day.plan && (() => act("compare")),
    z: act && lastOverride && (() => act("undo", { done: lastOverride })),
    m: toggle("large-map"),
    w: toggle("wide-list"),
    "+": () => zoomBy(2),
    "-": () => zoomBy(0.5),
    "?": () => open("keys"),
    Escape: () => (dialog ? setDialog(null) : selected ? select(null) : setSearch("")),
  });

  if (!day || !today) {
    const says = live.error?.status === 404 ? `${subject} has not been opened. Choose another day, or upload this one.`
      : live.error ? `${live.error.message} Trying again…` : "Loading the day…";
    return html`${header()}<p class="state" role="status">${says}</p>`;
  }
  const close = () => setDialog(null);
  if (dialog?.kind === "sheets") return html`<${RunSheets} day=${today} ...${dialog.about} onClose=${close} />`;

  const [mood, banner] = bannerFor(live, past, day, time);
  const save = (form) => download(`${path}/plan.${form}`, `${day.region}-${day.date}.${form}`).catch((error) => tell({ says: error.message, isRefusal: true }));
  function onDone() {
    close();
    tell(null);
    live.refresh();
  }
  const shared = { day, me, path, act, write, moving, selected, onSelect: select, onOpen: open };
  const Open = dialog && (DIALOGS[dialog.kind] ?? Confirming);
  return html`${header(html`<${Figures} day=${day} />`)}
    <${Toolbar} search=${search} onSearch=${setSearch} onFind=${() => (found.only ? setSelected(found.only) : focus("#orders tbody .link"))} onSave=${save} ...${shared} />
    <p id="banner" role="status" class=${mood}>${banner}</p>
    <main class=${classes(layout, moving.order && !moving.byKeys && "moving")} onPointerOver=${moving.warm} onFocusIn=${moving.warm}>
      <${OrderList} found=${found.orders} isSearching=${Boolean(search.trim())} isWide=${layout === "wide-list"} onResize=${toggle("wide-list")} ...${shared} />
      <${Timeline} found=${found.drivers} onZoom=${zoomBy} ...${{ span, zoom }} ...${shared} />
      <aside tabindex="0" aria-label="Details and attention">
        ${moving.order && html`<${Cheapest} ...${shared} />`}
        <div hidden=${Boolean(selected || moving.order)}><${Lists} refused=${time === null ? refused : []} strays=${strays} isPast=${time !== null} ...${shared} /></div>
        ${selected && html`<div hidden=${Boolean(moving.order)}>
          <${Details} isPast=${time !== null} ...${shared} />
          ${time === null && html`<${Reports} key=${JSON.stringify(selected)} ...${shared} />`}
        </div>`}
      </aside>
      <${DayMap} isLarge=${layout === "large-map"} onResize=${toggle("large-map")} ...${shared} />
    </main>
    <${Footer} day=${today} onTime=${setTime} isConnected=${live.isConnected} ...${{ time, outcome, act }} />
    <${Held} ...${shared} />
    ${dialog && html`<${Open} key=${dialog.kind} ...${dialog} day=${today} onClose=${close} ...${{ me, path, act, onDone }} />`}`;
}
