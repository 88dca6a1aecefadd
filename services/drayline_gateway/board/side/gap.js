// The solver's gap, in a dispatcher's words.
import { html } from "../common/ui.js";
import { number } from "../common/words.js";

/** Rounded up, so that "at most" stays true. */
const roundedUp = (amount) => Math.max(0, Math.ceil(amount - 1e-6));

/** What any plan could save, even one that changes every driver's work. */
const wholeGap = (plan) => (plan.gap == null ? null : roundedUp(plan.value - plan.lower_bound));

/** What more searching could gain. Plans from earlier releases have only the whole gap. */
const searchGap = (plan) => (plan.search_gap == null ? wholeGap(plan) : roundedUp(plan.search_gap));

export function mostToSave(day) {
  const left = day.plan ? searchGap(day.plan) : null;
  if (left == null) return "not known";
  return left ? `≤ ${day.objective === "cost" ? day.price(left) : `${number(left)} mi`}` : "nothing";
}

function searchWords({ plan, price }) {
  const left = searchGap(plan);
  const terms = "Keeping to your overrides and to work that is sent or begun,";
  if (left == null) return "That is not known yet. The planner has not proved how much is left to save.";
  if (left) return `Perhaps. ${terms} more searching could gain at most ${price(left)}, and may gain nothing.`;
  return `No. ${terms} the planner has proved that ${wholeGap(plan) === 0 ? "no plan is cheaper" : "no change is worth making"}.`;
}

function steadinessWords({ plan, price }) {
  const most = wholeGap(plan);
  if (most == null || most <= searchGap(plan)) return null;
  const found = Math.round(plan.steadiness_price ?? 0);
  const saving = !found ? `at most ${price(most)}, and perhaps nothing` : most - found <= 1 ? price(found) : `between ${price(found)} and ${price(most)}`;
  return `The planner avoids changing work that drivers have been shown. Changing it freely would save ${saving}.`;
}

function reserveWords({ plan }) {
  return plan.reserve_minutes && `The planner is keeping ${plan.reserve_minutes} minutes of each company driver's day for orders that it expects. A plan for the known orders alone might cost less now, and more by the end of the day.`;
}

function slackWords({ plan }) {
  return plan.policy?.includes("slack=") && "This region pays for drivers to arrive well before appointments end. A plan without that might cost less, and miss more of them.";
}

export function Gap({ day }) {
  const view = { plan: day.plan, price: (amount) => day.price(amount) };
  return day.plan && html`<section id="gap">
    <h2>Could a better plan be found?</h2>
    ${[searchWords, steadinessWords, reserveWords, slackWords].map((say) => say(view)).filter(Boolean).map((words) => html`<p class="faint">${words}</p>`)}
  </section>`;
}
