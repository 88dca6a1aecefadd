// One stop on a driver's phone.
import { OrderFacts } from "../common/order-facts.js";
import { Field, classes, html, submitting, useRef } from "../common/ui.js";
import { TURN_WORDS, number, stopWords, towWords, windowWords } from "../common/words.js";

const isApple = /iPhone|iPad|Macintosh/.test(navigator.userAgent);

const nameOf = ({ order, stop, type, location }) => (order ? { order, stop } : { type, location });
const isSame = (a, b) => JSON.stringify(nameOf(a)) === JSON.stringify(nameOf(b));

/** It names the equipment that the driver was shown, since the plan may change while the report waits. */
function reportOf(stop) {
  const { order, length, equipment } = stop;
  return order ? nameOf(stop) : { ...nameOf(stop), length, equipment: equipment && { size: equipment.size, owner: equipment.owner } };
}

/** A route may call at one pool twice, so a report is about only the first stop that it fits. */
export function afterReports(stops, reports) {
  return reports.reduce((left, { type, data }) => {
    if (type === "drayline.equipment.reported") {
      const { order, container, chassis } = data;
      return left.map((stop) => (stop.order === order ? { ...stop, numbers: { container: container ?? stop.numbers?.container, chassis: chassis ?? stop.numbers?.chassis } } : stop));
    }
    const index = type.startsWith("drayline.stop.") ? left.findIndex((stop) => isSame(stop, data)) : -1;
    return index < 0 ? left : type.endsWith("completed") ? left.toSpliced(index, 1) : left.with(index, { ...left[index], has_arrived: true });
  }, stops);
}

/** For the phone's own maps. The centre of a ZIP code is no place to send a truck, so they then get the address to look up. */
export function navigationTo({ lat, lon, address, approximate }, name) {
  const isExact = lat != null && !approximate;
  if (!isExact && !address) return null;
  const hasStreet = /^\d+\S* \S/.test(address);
  const target = isExact ? `${lat},${lon}` : encodeURIComponent(hasStreet ? address : `${name}, ${address}`);
  return isApple ? `maps://?daddr=${target}` : `geo:0,0?q=${target}`;
}

function Numbers({ stop, onReport }) {
  const details = useRef(null);
  function submit(form) {
    const typed = ["container", "chassis"].map((name) => [name, form.get(name).trim()]).filter(([, text]) => text);
    if (typed.length) onReport("equipment.reported", { order: stop.order, ...Object.fromEntries(typed) });
    details.current.open = false;
  }
  const field = (label, name) => html`<${Field} ...${{ label, name }} defaultValue=${stop.numbers?.[name]} maxlength="32"
    autocomplete="off" autocapitalize="characters" spellcheck=${false} />`;
  return html`<details ref=${details}>
    <summary>Enter container or chassis</summary>
    <form onSubmit=${submitting(submit)}>
      ${field("Container number", "container")}${field("Chassis number", "chassis")}
      <div class="buttons"><button>Send the numbers</button></div>
    </form>
  </details>`;
}

/** Only a stop that `isNext` can be reported. */
export function Stop({ stop, isNext, clock, onReport }) {
  const facts = [
    stop.order ? `Order ${stop.order}` : !stop.type.endsWith("C") && (stop.equipment ? "Empty pool" : "Trailer pool"),
    stop.dual_transaction && "dual transaction",
    stop.windows.length && `window ${windowWords(stop.windows, clock.bare)}`,
    stop.gate_hours.length && `gate ${windowWords(stop.gate_hours, clock.bare)}`,
    stop.status === "planned" && stop.miles > 0 && `leave at ${clock.bare(stop.depart)}`,
    stop.miles && `${number(stop.miles)} mi`,
  ];
  const directions = navigationTo(stop, stop.place_name ?? stop.location);
  return html`<li class=${classes("card", stop.has_arrived && "here")}>
    <h2><time>${clock.bare(stop.start)}</time> ${stop.place_name ?? stop.location}</h2>
    ${stop.address && html`<p>${stop.address}</p>`}
    <p><b>${stopWords(stop)}</b>${stop.late_minutes > 0 && html` <span class="alarm">${number(stop.late_minutes)} min late</span>`}</p>
    <p class="faint">${facts.filter(Boolean).join(" · ")}</p>
    ${(stop.box || stop.chassis) && html`<p><span class="faint">Come with</span> ${towWords(stop)}</p>`}
    ${stop.street_turn_from && html`<p>Street turn from ${stop.street_turn_from}${stop.street_turn && html`: <span
      class=${stop.street_turn === "approved" ? "gain" : "alarm"}>${TURN_WORDS[stop.street_turn]}${stop.street_turn !== "approved" && ". Call dispatch"}</span>`}</p>`}
    ${stop.order && html`<${OrderFacts} order=${stop} numbers=${stop.numbers} />`}
    ${directions && html`<a class="navigate" href=${directions}>Navigate</a>`}
    ${onReport && isNext && html`<div class="buttons">
      <button disabled=${stop.has_arrived} onClick=${() => onReport("stop.arrived", reportOf(stop))}>Arrived</button>
      <button class="primary" onClick=${() => onReport("stop.completed", reportOf(stop))}>Done</button>
    </div>`}
    ${onReport && isNext && stop.order && html`<${Numbers} ...${{ stop, onReport }} />`}
  </li>`;
}
