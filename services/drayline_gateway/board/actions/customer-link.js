// A link on which a customer follows one order or load.
import { post } from "../common/api.js";
import { Dialog, ErrorList, Field, html, submitting, useRequest } from "../common/ui.js";

const LASTS = { 24: "1 day", 72: "3 days", 168: "1 week" };

export function CustomerLink({ about: { order, load }, path, onClose }) {
  const link = useRequest();
  const make = (form) => link.busy || link.run(() => post(`${path}/links`, { order, load, hours: Number(form.get("hours")) }));
  const address = link.value && new URL(`.${link.value.path}`, location.href).href;
  return html`<${Dialog} title=${`A customer's link to ${order ?? load}`} onClose=${onClose}>
    <form onSubmit=${submitting(make)}>
      <p>Whoever has the link sees its container, destination, status and estimated arrival, and nothing else.</p>
      ${address
        ? html`<${Field} label="Link" readonly value=${address} onFocus=${(event) => event.target.select()}
            hint="Copy it now, as it is not shown again. To withdraw it, undo it under Overrides." />`
        : html`<${Field} label="It lasts"><select name="hours">
            ${Object.entries(LASTS).map(([hours, says]) => html`<option value=${hours} selected=${hours === "72"}>${says}</option>`)}
          </select><//>`}
      <${ErrorList} error=${link.error} />
      <footer>
        <button type="button" onClick=${onClose}>${address ? "Done" : "Back"}</button>
        ${!address && html`<button class="primary">Make the link</button>`}
      </footer>
    </form>
  <//>`;
}
