// Editing a part of the region's setup, in tables.
import { Refusal, call } from "../common/api.js";
import { Dialog, ErrorList, html, submitting, useRequest } from "../common/ui.js";

/** Puts the id of a place, a line or a driver in place of its index, in the gateway's faults. */
function named(error, setup) {
  const name = (field) => field.replace(/^(\w+)\[(\d+)]\.?/, (path, list, i) => `${setup[list]?.[i]?.id ?? path} `).replaceAll("_", " ");
  return new Refusal(error.status, error.message, error.faults.map((fault) => ({ ...fault, field: name(fault.field) })));
}

/** `change` is given the newest setup and the form, so that places that were added meanwhile are kept. */
export function SetupForm({ title, path, change, mayEdit, onChanged, onClose, children }) {
  const saving = useRequest();
  async function save(form) {
    const json = change(await call(`${path}/setup`), form);
    await call(`${path}/setup`, { method: "PUT", json }).catch((error) => Promise.reject(named(error, json)));
    onChanged();
    onClose();
  }
  return html`<${Dialog} title=${title} wide onClose=${onClose}>
    <form class="setup" onSubmit=${submitting((form) => saving.busy || saving.run(() => save(form)))}>
      <fieldset disabled=${!mayEdit}>${children}</fieldset>
      <${ErrorList} error=${saving.error} />
      <footer><button type="button" onClick=${onClose}>Back</button>${mayEdit && html`<button class="primary">Save</button>`}</footer>
    </form>
  <//>`;
}

/**
 * @typedef {object} Column
 * @property {string} label
 * @property {(entry: any) => string} show
 * @property {(entry: any, text: string) => object} change The fields that the text gives.
 * @property {string[]} [options]
 * @property {object} [input] Attributes.
 */

/** @returns {Column} */
export const numberColumn = (label, field) => ({
  label,
  show: (entry) => String(entry[field] ?? ""),
  change: (_, text) => ({ [field]: text === "" ? undefined : Number(text) }),
  input: { type: "number", min: 0, step: "any" },
});

const cellName = (entry, column) => JSON.stringify([entry.id, column.label]);

function Cell({ entry, column }) {
  const shared = { name: cellName(entry, column), "aria-label": `${column.label}, ${entry.id}` };
  const value = column.show(entry);
  return column.options
    ? html`<select ...${shared}>${column.options.map((name) => html`<option value=${name} defaultSelected=${name === value}>${name}</option>`)}</select>`
    : html`<input ...${shared} ...${column.input} defaultValue=${value} autocomplete="off" />`;
}

export function EntryTable({ title, entries, columns, last }) {
  return entries.length > 0 && html`<table>
    <tr><th scope="col">${title}</th>${columns.map(({ label }) => html`<th scope="col">${label}</th>`)}${last && html`<td></td>`}</tr>
    ${entries.map((entry) => html`<tr key=${entry.id}>
      <th scope="row">${entry.id}</th>${columns.map((column) => html`<td><${Cell} ...${{ entry, column }} /></td>`)}${last && html`<td>${last(entry)}</td>`}
    </tr>`)}
  </table>`;
}

/** The newest `entry`, with the cells that differ from how it was `shown`. */
export function edited(entry, shown, columns, form) {
  let result = entry;
  for (const column of shown ? columns : []) {
    const text = form.get(cellName(shown, column))?.trim();
    if (text === undefined || text === column.show(shown)) continue;
    try {
      result = { ...result, ...column.change(result, text) };
    } catch (error) {
      throw new Error(`${column.label} of ${shown.id}: ${error.message}`);
    }
  }
  return result;
}
