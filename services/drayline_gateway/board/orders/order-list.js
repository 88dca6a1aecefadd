// The day's orders and the region's other loads, beside the drivers.
import { moveFocus, useRowsInView } from "../common/long-lists.js";
import { useSorting } from "../common/sorting.js";
import { classes, html, useMemo, useRef, useState } from "../common/ui.js";
import { boxWords, count } from "../common/words.js";
import { Editable } from "./editable.js";
import { FILTERS } from "./order-rows.js";

const ROW_PIXELS = 24;
const NARROW = {
  Order: (row) => row.id,
  Container: (row) => row.container,
  Customer: (row) => row.customer,
  Window: (row) => row.opens,
  Driver: (row) => row.driver ?? " ", // those with none come first
};
const WIDE = {
  ...NARROW,
  Status: (row) => row.status,
  Starts: (row) => row.starts,
  From: (row) => row.from,
  To: (row) => row.to,
  "Free until": (row) => row.lastFreeDay,
  References: (row) => row.references,
  Notes: (row) => row.notes,
};

function Row({ row, day, isWide, isFirst, index, selected, moving, act, write, onSelect }) {
  const { id, order } = row;
  const edit = async (changes) => (await write({ type: "order.edited", data: { order: id, changes } })).error;
  const field = (name, value, hint, save, otherwise = "") => html`<td>
    <${Editable} label=${`${name} of ${id}`} ...${{ value, hint, otherwise }} onSave=${act && order && ((text) => save(text || null))} />
  </td>`;
  // A new window can change the plan, so its cost is shown first.
  const retime = (windows) => void act("edit", { order: id, changes: { stops: { [row.stop]: { windows } } } });
  const text = (value, tone = "") => html`<td class=${tone} title=${value}>${value}</td>`;
  const tone = classes((row.isLate || row.isAtRisk || row.status === "unassigned") && "alarm");
  return html`<tr class=${classes("row", row.status === "done" && "done", selected?.order === id && "chosen")} aria-rowindex=${index + 2}
    data-listed=${order && id} onPointerDown=${(event) => order && moving.grab(event, id)}>
    <th scope="row" title=${id}>${order
      ? html`<button class="link" tabindex=${isFirst ? 0 : -1} onClick=${() => onSelect({ order: id })}>${id}</button>`
      : html`<a class="link" href=${day.pageOf("loads", { load: id })}>${id}</a>`}</th>
    ${field("Container", row.container, "number", (number) => edit({ equipment: { number } }), boxWords((order ?? row.load).equipment))}
    ${text(row.customer)}
    ${field("Window", row.window, "8-10am", retime)}
    ${text(row.driver ?? row.status, classes(tone, row.isUnsent && "unsent"))}
    ${isWide && [
      text(row.isLate ? `${row.status}, late` : row.isUnsent ? "not sent" : row.status, tone),
      text(row.starts && day.clock.face(row.starts)),
      text(row.from),
      text(row.to),
      field("Last free day", row.lastFreeDay, day.date, (last_free_day) => edit({ last_free_day })),
      text(row.references),
      field("Notes", row.notes, "", (notes) => edit({ notes })),
    ]}
  </tr>`;
}

/** `found` are the rows that match the search. */
export function OrderList({ found, isSearching, onResize, ...shared }) {
  const { day, isWide, selected } = shared;
  const [filter, setFilter] = useState("All orders");
  const sorting = useSorting(WIDE, "Order");
  const rows = useMemo(() => sorting.sorted(found.filter((row) => FILTERS[filter](row, isSearching))), [found, filter, sorting.order]);
  const node = useRef(null);
  const view = useRowsInView(node, rows, ROW_PIXELS, rows.findIndex((row) => row.id === selected?.order), selected?.order);
  const loads = rows.filter((row) => row.load).length;
  const orders = `${rows.length - loads < day.orders.length ? `${rows.length - loads} of ` : ""}${count(day.orders.length, "order")}`;
  const tally = loads ? `${loads < rows.length ? `${orders}, ` : ""}${count(loads, "load")}` : orders;
  const longest = (names) => `${Math.max(0, ...names.map((name) => name.length))}ch`;
  const widths = useMemo(() => ({ "--order": longest([...day.orderById.keys()]), "--driver": longest(day.rows.map((row) => day.name(row))) }), [day]);
  const spacer = (height) => height > 0 && html`<tr aria-hidden="true" style=${{ height: `${height}px` }} />`;
  return html`<section id="orders" aria-label="Orders">
    <header>
      <select aria-label="Show" value=${filter} onChange=${(event) => setFilter(event.target.value)}>
        ${Object.keys(FILTERS).map((name) => html`<option>${name}</option>`)}
      </select>
      <span class="grow faint">${tally}</span>
      <button aria-keyshortcuts="w" onClick=${onResize}>${isWide ? "Narrower" : "Wider"}</button>
    </header>
    <div class="scroll" ref=${node} onKeyDown=${moveFocus}>
      <table style=${widths} aria-rowcount=${rows.length + 1}>
        <thead><tr aria-rowindex="1">${Object.keys(isWide ? WIDE : NARROW).map(sorting.heading)}</tr></thead>
        <tbody>
          ${spacer(view.above)}
          ${view.shown.map((row, at) => html`<${Row} key=${`${Boolean(row.order)} ${row.id}`} row=${row} index=${view.first + at} isFirst=${at === 0} ...${shared} />`)}
          ${spacer(view.below)}
        </tbody>
      </table>
      ${!rows.length && day.orders.length > 0 && html`<p class="state faint">No order matches.</p>`}
    </div>
  </section>`;
}
