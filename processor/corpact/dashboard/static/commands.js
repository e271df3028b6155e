// Commands to copy. What is typed in their fields goes into them, quoted for a shell.

import { entered, h } from "./dom.js";
import * as f from "./format.js";

const SHARED = { NAME: "Your name", WHY: "Reason" };
const quoted = (text) => (/^[\w.,:/+@%=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
const blanksOf = ({ words }) => words.filter((word) => word.blank).map((word) => word.blank);

/** `subject` tells these commands' fields from those of others. The name is the same in all. */
export function commands(subject, list) {
  if (!list.length) return null;
  const keyOf = (blank, does) => (blank === "NAME" ? blank : JSON.stringify([subject, blank in SHARED ? "" : does, blank]));
  const field = (blank, does) => h(`label.${blank === "WHY" ? "long" : ""}`, SHARED[blank] ?? f.sentence(f.words(blank.toLowerCase())),
    h("input", { "data-key": keyOf(blank, does), value: entered.get(keyOf(blank, does)), autocomplete: blank === "NAME" ? "username" : "off" }));

  function line(command) {
    const { does, words } = command;
    const typed = (blank) => entered.get(keyOf(blank, does))?.trim();
    const word = (each) => (!each.blank ? h("span", each)
      : h("span", each.before, typed(each.blank) ? quoted(typed(each.blank)) : h("var", `"${each.blank}"`)));
    const lacking = blanksOf(command).find((blank) => !typed(blank));
    return h("div.command",
      h("div.fields", h("strong", does), blanksOf(command).filter((blank) => !(blank in SHARED)).map((blank) => field(blank, does))),
      h("div.line", h("code", words.flatMap((each, place) => [place > 0 && " ", word(each)])),
        h("button.button", { type: "button", "data-copy": lacking ? keyOf(lacking, does) : "", "aria-label": `Copy the command: ${does}` }, "Copy")));
  }

  const shared = Object.keys(SHARED).filter((blank) => list.some((command) => blanksOf(command).includes(blank)));
  return h("div.commands", shared.length > 0 && h("div.fields", shared.map((blank) => field(blank))), list.map(line));
}

/** A command with a blank left in it would put that word in the audit trail, so its field is shown instead. */
export async function copy(button) {
  const fields = [...button.closest(".commands").querySelectorAll("input")];
  const lacking = fields.find((field) => field.dataset.key === button.dataset.copy);
  if (lacking) {
    lacking.setCustomValidity("Fill this in, and it goes into the command.");
    lacking.reportValidity();
    lacking.addEventListener("input", () => lacking.setCustomValidity(""), { once: true });
    return;
  }
  const code = button.previousElementSibling;
  getSelection().selectAllChildren(code); // where there is no clipboard, Ctrl-C does the rest
  await navigator.clipboard?.writeText(code.textContent);
}
