// The figures of the plan, and what can be done to the whole day.
import { html, submitting } from "./common/ui.js";
import { FIGURES } from "./common/words.js";
import { needsSending, sending } from "./sending.js";
import { mostToSave } from "./side/gap.js";

export function Figures({ day }) {
  const names = ["cost", "empty_miles", "street_turns", ...(day.hasContainers ? ["dual_transactions"] : []), "third_party_spend"];
  const [cost, ...others] = day.figures ? names.map((name) => [FIGURES[name][0], FIGURES[name][1](day.figures[name])]) : [];
  const figures = [["Time", day.clock.face(day.now)], ...(cost ? [cost, ["Left to save", mostToSave(day)], ...others] : [])];
  return html`<dl id="figures">${figures.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function Toolbar({ day, act, write, search, onSearch, onFind, onSave, onOpen }) {
  const unsent = day.sent.filter(needsSending);
  const action = (label, kind, isPossible = true) => html`<button disabled=${!act || !isPossible} onClick=${() => act(kind)}>${label}</button>`;
  return html`<section id="tools" aria-label="Tools">
    <form role="search" onSubmit=${submitting(onFind)}>
      <input id="search" type="search" aria-label="Find" placeholder="Find container, customer, reference, driver" value=${search}
        onInput=${(event) => onSearch(event.target.value)} />
    </form>
    ${day.sending === "manual" && html`<button class=${unsent.length ? "primary" : ""} disabled=${!act || !unsent.length} onClick=${() => write(sending(day, unsent))}>
      ${unsent.length ? `Send all (${unsent.length})` : "All sent"}
    </button>`}
    ${action("Add order…", "order")}${action("Add driver…", "driver")}${action("Next-best plans…", "compare", Boolean(day.plan))}
    ${day.hasContainers && [action("Returns…", "returns"), action("Street turn…", "turn")]}
    <button disabled=${!day.plan} onClick=${() => onOpen("sheets")}>Run sheets</button>
    <button disabled=${!day.plan} onClick=${() => onSave("csv")}>CSV</button>
    <button disabled=${!day.plan} onClick=${() => onSave("geojson")}>GeoJSON</button>
    <button onClick=${() => onOpen("keys")}>Keys</button>
  </section>`;
}
