import { call, hasToken, keepToken, takeTokenFromLink } from "./api.js";
import { Field, html, submitting, useRepeat, useState } from "./ui.js";

export function signOut() {
  keepToken(null);
  location.reload();
}

/** Shows `page` once the gateway has said who is asking. */
export function SignedIn({ page: Page }) {
  const [{ value: me, error }, setAnswer] = useState(/** @type {import("./ui.js").Outcome} */ ({}));
  const ask = () => call("v1/me").then((value) => setAnswer({ value }), (error) => setAnswer({ error }));
  const isSettled = Boolean(me) || error?.status === 401;
  takeTokenFromLink();
  useRepeat(async () => isSettled || ask(), 2000, [isSettled]);

  if (me) return html`<${Page} me=${me} />`;
  if (error?.status !== 401) {
    return html`<p class="state" role="status">${error ? `${error.message} Trying again…` : "Loading…"}</p>`;
  }
  const signIn = submitting((form) => {
    keepToken(form.get("token").trim());
    ask();
  });
  return html`<form class="state" onSubmit=${signIn}>
    <h1>Drayline</h1>
    <${Field} label="Token" name="token" type="password" required autofocus
      hint="Whoever runs Drayline for you makes one with drayline token." />
    ${hasToken() && html`<p class="errors" role="alert">That token is not known here. Check it, or ask for a new one.</p>`}
    <button class="primary">Sign in</button>
  </form>`;
}
