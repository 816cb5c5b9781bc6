// Guided enrolment: type a word, say it until it is ready, try it.

import { request } from "./api.js";
import { refreshChoices } from "./choices.js";
import { byId, make, reporting, tell } from "./elements.js";
import { holdToTalk } from "./microphone.js";
import { showProgress } from "./results.js";

const speaker = () => byId("teach-speaker").value.trim().normalize();

function advice({ text, ready, unlike_others, confused_with, warnings }) {
  return [
    unlike_others && "That take was unlike the others.",
    ready ? `“${text}” is ready. Try it, or teach another word.` : `Got it. Say “${text}” once more.`,
    confused_with && `It sounds much like “${confused_with}”.`,
    ...warnings.map((warning) => `Note: ${warning}.`),
  ].filter(Boolean).join(" ");
}

function chip({ text, ready }) {
  const onclick = reporting("teach-note", async () => {
    await request("DELETE", ["speakers", speaker(), "words", text]);
    tell("teach-note", `“${text}” is deleted.`);
    await showWords();
    byId("teach-text").focus();
  });
  const remove = make("button", { type: "button", ariaLabel: `Delete ${text}`, onclick }, "×");
  return make("li", { className: ready ? "ready" : "" }, make("bdi", {}, text), ready ? "" : "\u00a0(say again)", remove);
}

export async function showWords() {
  const isKnown = [...byId("speaker").options].some(({ value }) => value && value === speaker());
  const { words } = isKnown ? await request("GET", ["speakers", speaker()]) : { words: [] };
  byId("words").replaceChildren(...words.map(chip));
  byId("teach-try").disabled = !words.length;
}

export function setUpEnrolment() {
  byId("teach-speaker").onchange = reporting("teach-note", showWords);
  holdToTalk(byId("teach"), "teach-note", (format) => {
    const text = byId("teach-text").value.trim();
    if (!text || !speaker()) throw new Error("Type a speaker and a word first.");
    tell("teach-note", `Say “${text}”, then let go.`);
    return {
      async finish(audio) {
        const reply = await request("POST", ["speakers", speaker(), "enrollments"], { text, ...format }, audio);
        await refreshChoices();
        await showWords();
        tell("teach-note", advice(reply));
      },
    };
  });
  byId("teach-try").onclick = reporting("teach-note", async () => {
    byId("length").value = "";
    await refreshChoices({ grammar: "grammar/enrolled", speaker: speaker() });
    showProgress("", "Hold the button and say one of your words.");
    byId("talk").focus();
  });
}
