// A row for each driver.
import { keyOf } from "../common/day.js";
import { moveFocus, useRowsInView } from "../common/long-lists.js";
import { classes, html, useRef } from "../common/ui.js";
import { HOUR, MINUTE, count, dutyWords, towWords } from "../common/words.js";
import { Price } from "../moving/offers.js";
import { Sent } from "../sending.js";
import { Lane, placed } from "./lane.js";

const MOST_HOUR_LABELS = 12;
const MOST_ZOOM = 8;
const MOST_ROOMY_ROWS = 14;
const [ROW_PIXELS, ROOMY_ROW_PIXELS] = [22, 32];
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

export const zoomed = (zoom, factor) => Math.min(MOST_ZOOM, Math.max(1, zoom * factor));

function InTow({ day, route }) {
  const now = day.towOf(route);
  const words = now.tow === "chassis" ? `${now.chassis} ft chassis` : [now.box?.size, now.box?.owner].filter(Boolean).join(" ") || "trailer";
  return now.tow !== "none" && html`<span class="tow" title=${`In tow${now.isPresumed ? ", by the plan" : ""}: ${towWords(now)}`}>
    <i class=${classes("bar", now.tow, now.isPresumed && "presumed")} />${words}
  </span>`;
}

function Row({ row, isFirst, flag, ...shared }) {
  const { day, selected, moving, onSelect } = shared;
  const offer = moving.offers.get(row.key);
  const state = classes(
    day.isOutOfService(row) && "stopped",
    row.route && day.routeOf(selected) === row.route && "chosen",
    moving.aim?.key === row.key && "aimed",
    offer?.rule && "forbidden",
  );
  const duty = dutyWords(day.dutyByKey.get(row.key), day.clock);
  return html`<div class=${`row ${state}`} role="group" aria-label=${day.name(row)} data-driver=${row.key}>
    <div class="head">
      <button class=${classes("name", row.entry.kind)} tabindex=${isFirst ? 0 : -1} aria-pressed=${Boolean(selected?.driver) && keyOf(selected) === row.key}
        aria-label=${day.name(row)} title=${day.name(row)} onClick=${() => onSelect({ driver: row.driver, unit: row.unit })}>
        ${flag && html`<i class="flag" title=${flag}>!</i>`}<span>${row.idle ? row.driver : day.name(row)}</span>
        ${day.hasContainers && row.route && !moving.order && html`<${InTow} day=${day} route=${row.route} />`}
      </button>
      ${moving.order ? html`<${Price} offer=${offer} />` : html`<${Sent} who=${row} tabindex="-1" ...${shared} />`}
    </div>
    ${row.route ? html`<${Lane} row=${row} ...${shared} />` : html`<div class="lane idle">${row.idle ? `${count(row.idle, "driver")}: ${duty}` : duty}</div>`}
  </div>`;
}

/** `found` are the rows that match the search. While an order is held, every driver is shown. */
export function Timeline({ span, zoom, found, onZoom, ...shared }) {
  const { day, selected, moving } = shared;
  const rows = moving.order ? day.rows : found;
  const height = day.rows.length <= MOST_ROOMY_ROWS ? ROOMY_ROW_PIXELS : ROW_PIXELS;
  const chosen = selected?.order ? day.carriers.get(selected.order) : selected;
  const sought = (moving.byKeys && moving.aim?.key) || (chosen && keyOf(chosen));
  const node = useRef(null);
  const view = useRowsInView(node, rows, height, rows.findIndex((row) => row.key === sought), sought);
  const frame = { from: span.from, to: span.from + span.hours * HOUR };
  const step = Math.ceil(span.hours / zoom / MOST_HOUR_LABELS);
  const marks = Array.from({ length: Math.ceil(span.hours / step) }, (_, index) => span.from + index * step * HOUR);
  const flags = new Map(day.attention.filter((c) => c.driver && !["tight", "priced_late"].includes(c.kind)).map((c) => [keyOf(c), c.says]));
  const zoomButton = (label, sign, factor) => html`<button aria-label=${label} disabled=${zoomed(zoom, factor) === zoom} onClick=${() => onZoom(factor)}>${sign}</button>`;
  return html`<section id="timeline" class=${classes(day.hasContainers && "port", day.sending === "manual" && "manual")} aria-label="Timeline">
    <div class="scroll" ref=${node} onKeyDown=${moveFocus}>
      <div class="chart" style=${{ width: `${100 * zoom}%`, "--row": `${height}px` }}>
        <div class="axis"><div class="head">${zoomButton("Zoom out", "−", 0.5)}${zoomButton("Zoom in", "+", 2)}</div><div class="lane">
          ${marks.slice(0, Math.floor(span.hours / step)).map((time) => html`<span class="hour" style=${{ left: placed(frame, time).left }}>${day.clock.bare(time)}</span>`)}
        </div></div>
        <div class="rules">
          ${marks.map((time) => html`<i class="rule" style=${placed(frame, time)} />`)}
          ${day.now >= frame.from && day.now <= frame.to && html`<i class="now" style=${placed(frame, day.now)} />`}
        </div>
        <div style=${{ padding: `${view.above}px 0 ${view.below}px` }}>
          ${view.shown.map((row, index) => html`<${Row} key=${row.key} isFirst=${index === 0} flag=${flags.get(row.key)} ...${{ row, frame, ...shared }} />`)}
        </div>
        ${!rows.length && html`<p class="state">${day.rows.length ? "No driver's route matches. Press Escape to see them all." : "This day has no drivers. Press Add driver."}</p>`}
      </div>
    </div>
    <ul class="legend" aria-label="Legend">
      ${[...LEGEND, ...(day.hasContainers ? PORT_LEGEND : [])].map(([kind, says]) => html`<li><i class=${`bar ${kind}`} />${says}</li>`)}
      <li>◆ Pinned</li>${day.hasContainers && html`<li>↻ Street turn</li>`}
    </ul>
  </section>`;
}
