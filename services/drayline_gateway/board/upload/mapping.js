// The mapping step of an upload: the importer's questions, and its reading of each column and word.
import { html } from "../common/ui.js";

const TITLES = {
  tables: "Tables",
  orders: "Columns of the loads",
  drivers: "Columns of the drivers",
  locations: "Columns of the places",
  owners: "Columns of the lines",
  day: "Columns of the day's settings",
  statuses: "Statuses of loads",
  "load statuses": "Where a box is, by its status",
  "driver statuses": "Statuses of drivers",
  "driver names": "Drivers named on loads",
  "street turns": "Street turns, by line",
  "gate hours": "Gate hours, by place",
  "earlier orders": "Earlier loads that are not in the day",
  places: "Places put by their addresses",
};

/** `answers` maps a section, then a key, to its meaning. */
function Answer({ entry, answers, onAnswer }) {
  const { section, key, choices, takes_any_text } = entry;
  const value = answers.get(section)?.get(key) ?? entry.meaning ?? "";
  const bound = { "aria-label": `Meaning of ${key}`, onChange: (event) => onAnswer(entry, event.target.value.trim()) };
  const options = choices.map((choice) => html`<option value=${choice}>${choice}</option>`);
  if (!takes_any_text) {
    return html`<select value=${value} ...${bound}>${!choices.includes(value) && html`<option value=${value}>${value || "Choose…"}</option>`}${options}</select>`;
  }
  const list = `choices-${encodeURIComponent(section + key)}`;
  // Enter ends the answer. It must not load the day that was read before it.
  function onKeyDown(event) {
    if (event.key !== "Enter") return;
    event.preventDefault();
    event.target.blur();
  }
  // With `value`, drawing the form again would wipe what is half typed.
  return html`<input key=${value} defaultValue=${value} ...${bound} list=${list} autocomplete="off" onKeyDown=${onKeyDown} /><datalist id=${list}>${options}</datalist>`;
}

function Rows({ entries, ...answering }) {
  return html`<table class="mapping">${entries.map((entry) => html`<tr key=${JSON.stringify([entry.section, entry.key, entry.where])}>
    <th scope="row">${entry.key}</th>
    <td>${entry.question && html`${entry.question[0].toUpperCase()}${entry.question.slice(1)}<br />`}
      <span class="faint">${[entry.samples.join(" | "), entry.question && entry.where].filter(Boolean).join(" — ")}</span></td>
    <td><${Answer} entry=${entry} ...${answering} /></td>
  </tr>`)}</table>`;
}

export function Questions({ entries, ...answering }) {
  const open = entries.filter((entry) => entry.question);
  return open.length > 0 && html`<section class="questions" aria-label="Questions">
    <h3>To be answered</h3>
    <${Rows} entries=${open} ...${answering} />
  </section>`;
}

export function Readings({ entries, ...answering }) {
  const read = entries.filter((entry) => !entry.question);
  const sections = [...new Set([...Object.keys(TITLES), ...read.map((entry) => entry.section)])];
  return read.length > 0 && html`<details id="readings">
    <summary>How each column and status was read</summary>
    <p class="faint">Correct anything that is wrong. Once the day is loaded, the region remembers.</p>
    ${sections.map((section) => [section, read.filter((entry) => entry.section === section)]).map(([section, own]) =>
      own.length > 0 && html`<h3>${TITLES[section] ?? section}</h3><${Rows} entries=${own} ...${answering} />`)}
  </details>`;
}
