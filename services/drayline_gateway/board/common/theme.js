// Pages follow the system's theme until someone chooses the other.
import { html } from "./ui.js";

const THEME = "drayline-theme";
const systemDark = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

root.dataset.theme = localStorage.getItem(THEME) ?? "";

function flip() {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : systemDark.matches;
  root.dataset.theme = isDark !== systemDark.matches ? "" : isDark ? "light" : "dark";
  localStorage.setItem(THEME, root.dataset.theme);
}

export const ThemeSwitch = () => html`<button aria-label="Light or dark" title="Light or dark" onClick=${flip}>◐</button>`;
