// How the cost of a move, or the rule against it, is shown.
import { keyOf } from "../common/day.js";
import { ErrorList, Field, Some, classes, html, useState } from "../common/ui.js";
import { number } from "../common/words.js";
import { useMoves } from "./moving.js";

const RULES = {
  windows: "Window",
  shift: "Shift",
  hours: "Hours",
  qualification: "Not qualified",
  override: "Override",
  unavailable: "Unavailable",
  after: "Not ready",
  equipment: "Equipment",
};

export function Price({ offer }) {
  if (!offer) return null;
  const { rule, cost, is_current, says } = offer;
  const amount = cost == null ? "" : `${Math.round(cost) < 0 ? "−" : "+"}$${number(Math.abs(cost))}`;
  return html`<span class=${classes("price", rule ? "forbidden" : is_current ? "current" : cost <= -0.5 ? "saving" : "allowed")} title=${says}>
    ${rule ? RULES[rule] ?? rule : is_current ? "Has it" : amount}
  </span>`;
}

function aimWords({ aim, offer }, day) {
  const position = offer.positions[aim.position];
  return `${day.name(offer)}${!position ? "" : position.before ? `, before ${position.before}` : ", last"}`;
}

/** Beside the pointer; or, for the keyboard, at the foot of the page. */
export function Held({ day, moving }) {
  const { order, aim, moves, choice, mayMakeRoom, byKeys } = moving;
  return html`<div id="held" key=${byKeys} class=${classes(byKeys && "by-keys")} role="status" hidden=${!order}>${order && html`
    <b>${order}</b>${aim && choice && html` → ${aimWords(moving, day)} <${Price} offer=${choice} /><br />${choice.says}`}
    ${aim?.position != null && choice?.action && html`<br /><span class="faint">The route is then fixed: the planner adds nothing to it.</span>`}
    ${aim && mayMakeRoom && html`<br /><span class="faint">Drop it here to see what making room would cost.</span>`}
    ${!moves && " Working out the costs…"}
    ${byKeys && html`<br /><span class="faint">↑ ↓ driver · ← → place in the route · Enter or a click on a driver moves it · Esc leaves it</span>`}`}
  </div>`;
}

/** In the side panel while an order is held, since the cheapest driver may be out of view. Each takes the drop. */
export function Cheapest({ day, moving: { order, moves, aim } }) {
  const allowed = moves?.drivers.filter((offer) => !offer.rule && !offer.is_current).slice(0, 5);
  return html`<section id="cheapest">
    <h2>Cheapest for ${order}</h2>
    ${allowed?.length === 0 && html`<p class="faint">No other driver can take it as their routes stand.</p>`}
    <ul class="list">${allowed?.map((offer) => html`<li class=${classes(aim?.key === keyOf(offer) && "aimed")} data-driver=${keyOf(offer)}>
      <span class="grow">${day.name(offer)}</span><${Price} offer=${offer} />
    </li>`)}</ul>
    <p class="faint">${moves?.caveat}</p>
  </section>`;
}

function Reasons({ day, path, order, act, write }) {
  const { moves, error } = useMoves(path, day, order);
  const [asked, ask] = useState("");
  if (!moves) return error ? html`<${ErrorList} error=${error} />` : html`<p class="faint">Working out the costs…</p>`;
  const others = moves.drivers.filter((offer) => !offer.is_current);
  const show = (offer) => html`<span class="grow"><b>${day.name(offer)}</b> <${Price} offer=${offer} /><br /><span class="faint">${offer.says}</span></span>
    ${act && offer.action && html`<button aria-label=${`Give it to ${day.name(offer)}`} onClick=${() => write(offer.action)}>Give</button>`}`;
  return html`<p>${moves.why}</p>
    ${moves.fixed && moves.fixed !== moves.why && html`<p class="faint">${moves.fixed}</p>`}
    ${others.length > 0 && html`<${Field} label="Why not"><select value=${asked} onChange=${(event) => ask(event.target.value)}>
        <option value="">the next cheapest</option>
        ${others.map((offer) => [day.name(offer), keyOf(offer)]).sort().map(([name, key]) => html`<option value=${key}>${name}</option>`)}
      </select><//>
      <${Some} items=${others.filter((offer) => !asked || keyOf(offer) === asked)} most=${3}>${show}<//>
      <p class="faint">${moves.caveat}</p>`}`;
}

export function Why(props) {
  const [isOpen, setOpen] = useState(false);
  return html`<details id="why" onToggle=${(event) => setOpen(event.target.open)}>
    <summary>${props.day.carriers.has(props.order) ? "Why this driver?" : "Why no driver?"}</summary>
    ${isOpen && html`<${Reasons} ...${props} />`}
  </details>`;
}
