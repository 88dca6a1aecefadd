// What came of the last action, and the slider that goes back in time.
import { freshId, post } from "./common/api.js";
import { classes, html, useState } from "./common/ui.js";
import { MINUTE } from "./common/words.js";

/** For actions whose cost is already on show, or that have none. They are written at once, and the `outcome` says so. */
export function useWriting(path, refresh) {
  const [outcome, tell] = useState(null);
  async function write(action, failure = "") {
    const answer = await post(`${path}/overrides`, { id: freshId(), ...action }).then((done) => ({ done, error: null }), (error) => ({ done: null, error }));
    const { done, error } = answer;
    const cause = error?.faults.map((fault) => fault.cause).join("; ") || error?.message;
    // With no answer, it may have been written all the same.
    tell(done ? { says: `Done: ${done.says}`, done } : { says: `${error.status ? failure : ""} ${cause}`.trim(), isRefusal: true });
    refresh();
    return answer;
  }
  return { outcome, tell, write };
}

function Slider({ day, time, onTime }) {
  // Not from the routes, which slide with the clock until they are sent.
  const from = Math.min(day.now, ...day.drivers.map((entry) => Date.parse(entry.earliest_start)));
  const [first, last] = [Math.floor(from / MINUTE), Math.ceil(day.now / MINUTE)];
  const move = (event) => onTime(Number(event.target.value) < last ? event.target.value * MINUTE : null);
  return first < last && html`<div id="slider">
    <span>${day.clock.face(from)}</span>
    <input type="range" aria-label="Time of day" aria-valuetext=${day.clock.face(time ?? day.now)} min=${first} max=${last}
      value=${time === null ? last : time / MINUTE} onInput=${move} />
    <button disabled=${time === null} onClick=${() => onTime(null)}>${day.is_live ? "Now" : "Latest"}, ${day.clock.face(day.now)}</button>
  </div>`;
}

export function Footer({ outcome, act, isConnected, ...slider }) {
  const done = slider.day.overrides.find(({ id, undone }) => id === outcome?.done?.id && !undone);
  return html`<footer id="foot">
    <p id="outcome" role="status" class=${classes("grow", outcome?.isRefusal && "lost")}>
      ${(done || !outcome?.done) && outcome?.says} ${act && done && html`<button onClick=${() => act("undo", { done })}>Take back…</button>`}
    </p>
    <${Slider} ...${slider} />
    <span id="connection" class=${isConnected ? "live" : "lost"}>${isConnected ? "Connected" : "Disconnected"}</span>
  </footer>`;
}
