// Asks for an API token when the controller wants one.

import { forgetToken, hasToken, Problem, saveToken } from "./client.js";
import { byId, html } from "./dom.js";

const reason = html("p", { id: "token-reason" });
const input = html("input", {
  id: "token",
  type: "password",
  required: "",
  autocomplete: "off",
  pattern: "\\s*[!-~]+\\s*",
  title: "ASCII letters, digits and punctuation",
});
const cancel = html("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
const dialog = html(
  "dialog",
  { "aria-labelledby": "token-title", "aria-describedby": "token-reason" },
  html(
    "form",
    { method: "dialog" },
    html("h2", { id: "token-title" }, "API token"),
    reason,
    html("label", { class: "field" }, html("span", {}, "Token"), input),
    html("p", { class: "note" }, "It is kept in this tab until you close it or sign out."),
    html(
      "div",
      { class: "actions" },
      html("button", { class: "primary", value: "given" }, "Sign in"),
      cancel,
    ),
  ),
);
document.body.append(dialog);

let asking = null;

/** Resolves to whether a token was entered. */
export function askForToken(why) {
  const usual = hasToken() ? "That token was not accepted." : "This controller needs a token.";
  return (asking ??= new Promise((resolve) => {
    reason.textContent = why ?? usual;
    dialog.returnValue = "";
    dialog.showModal();
    dialog.onclose = () => {
      const given = dialog.returnValue === "given";
      if (given) saveToken(input.value.trim());
      input.value = "";
      asking = null;
      resolve(given);
    };
  }));
}

/** Makes a request, and makes it again with a better token for as long as one is entered. */
export async function authorised(request) {
  for (;;) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof Problem) || ![401, 403].includes(error.status)) throw error;
      if (error.status === 403 && !hasToken()) throw error;
      const why = error.status === 403 ? "This needs a read-write token." : undefined;
      if (!(await askForToken(why))) throw error;
    }
  }
}

export function offerSignOut() {
  byId("sign-out").hidden = !hasToken();
  byId("sign-out").onclick = () => (forgetToken(), location.reload());
}
