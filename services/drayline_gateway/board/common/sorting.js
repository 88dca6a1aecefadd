import { html, useState } from "./ui.js";

const words = new Intl.Collator("en-US", { numeric: true });
const isBlank = (value) => value == null || value === "";

/**
 * Sorts a table by the heading last pressed. Blanks come last either way.
 * @param {Record<string, (row: any) => string | number | null | undefined>} columns What each heading sorts by.
 * @param {string} first
 */
export function useSorting(columns, first) {
  const [{ by, sign }, setOrder] = useState({ by: first, sign: 1 });
  const compare = (a, b) =>
    Number(isBlank(a)) - Number(isBlank(b)) || sign * (typeof a === "number" ? a - b : words.compare(a, b));
  return {
    order: `${by} ${sign}`,
    sorted: (rows) => rows.map((row) => [columns[by](row), row]).sort(([a], [b]) => compare(a, b)).map(([, row]) => row),
    heading: (name) => html`<th scope="col" aria-sort=${name === by ? (sign > 0 ? "ascending" : "descending") : undefined}>
      <button class="sort" onClick=${() => setOrder({ by: name, sign: name === by ? -sign : 1 })}>
        ${name}${name === by && html`<span aria-hidden="true">${sign > 0 ? " ▴" : " ▾"}</span>`}
      </button>
    </th>`,
  };
}
