// Lists of a thousand rows: only those in view are drawn, and the arrow keys move among them.
import { useEffect, useState } from "./ui.js";

const SPARE_ROWS = 10;

/**
 * The `rows` to draw in the scrolling element `node`, each `height` pixels high, and the pixels left `above` and `below` them.
 * The row at `wanted`, if that is an index, is scrolled to whenever `reason` changes.
 */
export function useRowsInView(node, rows, height, wanted, reason) {
  const [[top, fitting], setView] = useState([0, 0]);
  useEffect(() => {
    const box = node.current;
    const look = () => setView([Math.floor(box.scrollTop / height), Math.ceil(box.clientHeight / height)]);
    const watcher = new ResizeObserver(look);
    watcher.observe(box);
    box.addEventListener("scroll", look);
    return () => {
      watcher.disconnect();
      box.removeEventListener("scroll", look);
    };
  }, [height]);
  useEffect(() => {
    const box = node.current;
    const lowest = (wanted + 3) * height - box.clientHeight; // clear of the heading
    if (wanted >= 0) box.scrollTop = Math.min(wanted * height, Math.max(box.scrollTop, lowest));
  }, [reason]);
  const first = Math.max(0, Math.min(top, rows.length - fitting) - SPARE_ROWS);
  const shown = rows.slice(first, first + fitting + 2 * SPARE_ROWS);
  return { shown, first, above: first * height, below: (rows.length - first - shown.length) * height };
}

/** Left and right go along a row's buttons, and up and down to the nearest on the next row. */
export function moveFocus(event) {
  const row = event.target.matches("button") && event.target.closest(".row");
  const buttonsOf = (node) => [...(node?.querySelectorAll("button") ?? [])].filter((button) => button.offsetParent);
  const distance = (button) => Math.abs(button.getBoundingClientRect().x - event.target.getBoundingClientRect().x);
  const nearest = (node) => buttonsOf(node).sort((a, b) => distance(a) - distance(b))[0];
  const along = (step) => buttonsOf(row)[buttonsOf(row).indexOf(event.target) + step];
  const find = row && {
    ArrowLeft: () => along(-1),
    ArrowRight: () => along(1),
    ArrowUp: () => nearest(row.previousElementSibling),
    ArrowDown: () => nearest(row.nextElementSibling),
  }[event.key];
  if (find) {
    event.preventDefault();
    find()?.focus();
  }
}
