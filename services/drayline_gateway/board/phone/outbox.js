// Reports wait on the phone while there is no signal, and keep the time at which the button was pressed.
import { post } from "../common/api.js";

const UNSENT = "drayline-unsent";

export const unsent = () => JSON.parse(localStorage.getItem(UNSENT) ?? "[]");
export const keepUnsent = (events) => localStorage.setItem(UNSENT, JSON.stringify(events));

export async function sendUnsent() {
  const events = unsent();
  const forget = () => keepUnsent(unsent().filter((event) => !events.some(({ id }) => id === event.id)));
  if (!events.length) return;
  try {
    await post("v1/events", events);
  } catch (error) {
    if ([403, 422].includes(error.status)) forget(); // it would be refused for ever
    throw error;
  }
  forget();
}
