// What a dispatcher keeps with an order, for the board and for the phone.
import { classes, html } from "./ui.js";
import { boxWords } from "./words.js";

export const placeWords = ({ name, address, approximate }) =>
  [name, address].filter(Boolean).join(", ") + (approximate ? " (position approximate)" : "");

/** With the service `date`, a last free day that has come is marked. `numbers` are what a driver entered. */
export function OrderFacts({ order: { equipment, last_free_day, notes, references }, numbers, date }) {
  const facts = [
    ["Container", boxWords(equipment)],
    ["Container, says the driver", numbers?.container !== equipment?.number && numbers?.container],
    ["Chassis", numbers?.chassis],
    ["Check", numbers?.warning, true],
    ["Empty to", equipment?.return_to?.join(" or ")],
    ["Empty from", equipment?.collect_from?.join(" or ")],
    ["Last free day", last_free_day, last_free_day <= date],
    ...Object.entries(references ?? {}),
    ["Notes", notes],
  ].filter(([, value]) => value);
  return facts.length > 0 && html`<ul class="facts">
    ${facts.map(([label, value, isDue]) => html`<li><span class="faint">${label}</span> <span class=${classes(isDue && "alarm")}>${value}</span></li>`)}
  </ul>`;
}
