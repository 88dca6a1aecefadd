// Draft and sent: a driver sees no work until a dispatcher sends it.
import { keyOf, ordersOf } from "./common/day.js";
import { html } from "./common/ui.js";

export const needsSending = (work) => ["unsent", "changed"].includes(work?.status);

/** It names the orders on show, so that work that has changed meanwhile is not sent unseen. */
export function sending(day, works) {
  const drivers = works.map(({ driver, unit }) => ({ driver, unit, orders: ordersOf(day.routeOf({ driver, unit })) }));
  return { type: "work.sent", data: { drivers } };
}

export function sentWords(day, { status, sent_at, acknowledged_at, changes }) {
  return {
    unsent: () => "Not sent yet.",
    changed: () => `Changed since it was sent at ${day.clock.face(sent_at)}: ${changes.join("; ")}.`,
    sent: () => `Sent at ${day.clock.face(sent_at)}, and not yet acknowledged.`,
    acknowledged: () => `Acknowledged at ${day.clock.face(acknowledged_at)}.`,
  }[status]();
}

/** A button while there is something to send, and otherwise how far it has got. */
export function Sent({ day, who, act, write, tabindex }) {
  const work = day.sentByKey.get(keyOf(who));
  if (!work) return null;
  const shared = { class: `sent ${work.status}`, title: sentWords(day, work) };
  if (!(act && needsSending(work))) {
    return html`<span ...${shared}>${{ unsent: "Not sent", changed: "Changed", sent: "Sent", acknowledged: "✓ Got it" }[work.status]}</span>`;
  }
  const label = work.status === "changed" ? "Resend" : "Send";
  return html`<button ...${shared} tabindex=${tabindex} aria-label=${`${label} to ${day.name(who)}`} onClick=${() => write(sending(day, [who]))}>${label}</button>`;
}
