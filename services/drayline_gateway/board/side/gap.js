// The solver's gap, in a dispatcher's words.
import { html } from "../common/ui.js";
import { number } from "../common/words.js";

/** Rounded up, so that "at most" stays true. */
const saving = ({ value, lower_bound }) => Math.ceil(value - lower_bound - 1e-6);

export function mostToSave(day) {
  if (day.plan?.gap == null) return "not known";
  return saving(day.plan) <= 0 ? "nothing" : `≤ ${day.objective === "cost" ? day.price(saving(day.plan)) : `${number(saving(day.plan))} mi`}`;
}

export function Gap({ day }) {
  const { plan } = day;
  const terms = "With the work in hand and your overrides as they are,";
  return plan && html`<section id="gap">
    <h2>Could a better plan be found?</h2>
    <p class="faint">${plan.gap == null ? "That is not known yet. The planner has not proved how much is left to save."
      : saving(plan) <= 0 ? `No. ${terms} the planner has proved that no plan is cheaper.`
      : `Perhaps. ${terms} no plan saves more than ${day.price(saving(plan))} (${number(100 * plan.gap, 1)}%) on this one, and the true saving may be nothing.`}</p>
  </section>`;
}
