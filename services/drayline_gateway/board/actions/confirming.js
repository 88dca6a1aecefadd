// No action is sent until its cost, and any rule that it breaks, has been shown.
import { ACTIONS } from "./actions.js";
import { freshId, post } from "../common/api.js";
import { Dialog, ErrorList, classes, html, submitting, useEffect, useRef, useRequest } from "../common/ui.js";
import { FIGURES, count } from "../common/words.js";

const MOST_CHANGES = 6;

export function Difference({ figure, from, to }) {
  const difference = Math.round(100 * (to[figure] - from[figure])) / 100;
  const text = FIGURES[figure][1](Math.abs(difference));
  const isWorse = difference > 0 !== Boolean(FIGURES[figure][2]);
  if (/^\$?0$/.test(text)) return null;
  return html`<span class=${classes("difference", isWorse ? "alarm" : "gain")}>${difference > 0 ? "+" : "−"}${text}</span>`;
}

function Preview({ says, breaks, before, after, changes }) {
  const shown = Object.keys(FIGURES).filter((figure) => ["cost", "empty_miles"].includes(figure) || before[figure] !== after[figure]);
  const moves = changes.filter((change) => change.kind !== "next_move");
  return html`<div class="preview" role="status">
    <h3>${says}</h3>
    ${breaks.length > 0 && html`<ul class="errors">${breaks.map((rule) => html`<li>${rule}</li>`)}</ul>`}
    <table>
      <tr><td /><th>Now</th><th>After</th><td /></tr>
      ${shown.map((figure) => html`<tr>
        <th scope="row">${FIGURES[figure][0]}</th>
        ${[before, after].map((figures) => html`<td>${FIGURES[figure][1](figures[figure])}</td>`)}
        <td><${Difference} figure=${figure} from=${before} to=${after} /></td>
      </tr>`)}
    </table>
    <ul class="faint">
      ${moves.slice(0, MOST_CHANGES).map((change) => html`<li>${change.what}</li>`)}
      ${moves.length > MOST_CHANGES && html`<li>and ${count(moves.length - MOST_CHANGES, "more change")}</li>`}
    </ul>
  </div>`;
}

export function Confirming({ kind, about, day, me, path, onDone, onClose }) {
  const { type, title, Fields, data } = ACTIONS[kind];
  const context = { day, me, path, ...about };
  const [preview, sending, button] = [useRequest(), useRequest(), useRef(null)];

  async function ask(form) {
    // With an id, confirming again after a lost answer does no harm.
    const action = { type: typeof type === "string" ? type : type(form, context), data: await data(form, context), time: form.get("time") || undefined, id: freshId() };
    return { action, answer: await post(`${path}/preview`, action) };
  }
  async function submit(form) {
    if (preview.busy || sending.busy) return;
    if (!preview.value) return preview.run(() => ask(form));
    const { value } = await sending.run(() => post(`${path}/overrides`, preview.value.action));
    if (value) onDone(value);
  }
  function onEdit() {
    preview.reset();
    sending.reset();
  }
  useEffect(() => void (Fields || submit(new FormData())), []);
  useEffect(() => {
    if (!preview.value) return;
    button.current.focus();
    button.current.closest("dialog").scrollTo(0, 1e6); // the preview is at the foot of a long form
  }, [preview.value]);

  const confirm = preview.value?.answer.breaks.length ? "Confirm anyway" : "Confirm";
  return html`<${Dialog} title=${title(context)} onClose=${onClose}>
    <form onSubmit=${submitting(submit)} onInput=${onEdit}>
      ${Fields && html`<${Fields} ...${context} onEdit=${onEdit} />`}
      ${preview.busy && html`<p class="faint" role="status">Planning the day with this change…</p>`}
      ${preview.value && html`<${Preview} ...${preview.value.answer} />`}
      <${ErrorList} error=${preview.error ?? sending.error} />
      <footer>
        <button type="button" onClick=${onClose}>Back</button>
        <button ref=${button} class="primary" aria-disabled=${Boolean(preview.busy || sending.busy)}>${preview.value ? confirm : "Preview"}</button>
      </footer>
    </form>
  <//>`;
}
