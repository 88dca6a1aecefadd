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
  const terms = "Keeping to your overrides and to work that is sent or begun,";
  return plan && html`<section id="gap">
    <h2>Could a better plan be found?</h2>
    <p class="faint">${plan.reserve_minutes ? `The planner is keeping ${plan.reserve_minutes} minutes of each company driver's day for orders that it expects. A plan for the known orders alone might cost less now, and more by the end of the day.`
      : plan.gap == null ? "That is not known yet. The planner has not proved how much is left to save."
      : saving(plan) <= 0 ? `No. ${terms} the planner has proved that no plan is cheaper.`
      : `Perhaps. ${terms} no plan saves more than ${day.price(saving(plan))} (${number(100 * plan.gap, 1)}%) on this one, and the true saving may be nothing.`}</p>
  </section>`;
}
