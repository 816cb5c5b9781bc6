import { analyse, asForm, keepKey, openStream, request } from "./api.js";
import { setUpCall } from "./call.js";
import { chosenOptions, hint, refreshChoices, setUpChoices } from "./choices.js";
import { setUpDesign } from "./design.js";
import { byId, onFileChosen, reporting, tell } from "./elements.js";
import { setUpEnrolment, showWords } from "./enrolment.js";
import { holdToTalk } from "./microphone.js";
import { showProgress, showResult } from "./results.js";

const loadStoredThings = reporting("status", async () => {
  await refreshChoices();
  await showWords();
  const { large_model } = await request("GET", ["about"]);
  byId("large").textContent = large_model ? "Large model: ready" : "No large model";
  byId("large").title = large_model ? "It can hear doubtful answers again." : "Run saydial fetch to add it.";
  byId("large").hidden = false;
});

let shownHint = "";

// An answer to one grammar is cleared when another is chosen.
function showHint() {
  if (hint() === shownHint) return;
  showProgress("", (shownHint = hint()));
  byId("details").hidden = true;
}

const recogniseFile = reporting("status", async (file) => {
  showProgress("", `Listening to ${file.name}…`);
  byId("details").hidden = true;
  const options = chosenOptions();
  const result = await request("POST", ["recognize"], options, asForm(file));
  showResult(result, await analyse({}, asForm(file)), { options, fileName: file.name });
});

const uploadDirectory = reporting("directory-note", async (file) => {
  const name = byId("directory-name").value.trim().normalize();
  if (!name) throw new Error("Type a name for the directory first.");
  const { entries, warnings } = await request("PUT", ["directories", name], {}, asForm(file));
  await refreshChoices({ grammar: `directory/${name}` });
  tell("directory-note", [`Stored ${entries.toLocaleString("en")} entries.`, ...warnings].join(" "));
  byId("talk").focus();
});

byId("listen").addEventListener("change", showHint);
setUpChoices();
setUpCall();
setUpDesign();
setUpEnrolment();
onFileChosen("choose", "file", recogniseFile);
onFileChosen("directory-choose", "directory-file", uploadDirectory);

holdToTalk(byId("talk"), "status", (format) => {
  const advice = "Let go when you have finished.";
  const options = chosenOptions();
  const stream = openStream({ ...options, ...format }, ({ value }) => showProgress(value, advice));
  showProgress("", advice);
  return {
    send: stream.send,
    finish: async (audio) => showResult(await stream.end(), await analyse(format, audio), { options }),
  };
});

byId("sample").onclick = reporting("status", async () => {
  const response = await fetch("page/sample.wav");
  await recogniseFile(new File([await response.blob()], "sample.wav"));
});

byId("key-form").onsubmit = (event) => {
  event.preventDefault();
  keepKey(byId("key").value.trim());
  byId("key-form").hidden = true;
  showProgress("", hint());
  loadStoredThings();
};

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    byId("listen").classList.toggle("dropping", type === "dragover");
    if (type === "drop" && event.dataTransfer.files.length) recogniseFile(event.dataTransfer.files[0]);
  });
}

loadStoredThings();
