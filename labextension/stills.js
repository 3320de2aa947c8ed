// Stands in for a widget of the course that has no kernel behind it. JupyterLab would
// show "model not found", though the picture is in the file, or controls that are dead.
// Only the page changes: the notebook is saved as it was.
import { advice } from "./advice.js";
import { addStyle, isExperiment, outputsOf, set, watchNotebooks } from "./page.js";

// kerneltools/teaching/transfers.py stores this for the form and the download links.
const TRANSFER = /^Run this cell for (a (form|link) .*)\.$/;
const STYLE = `
[data-kt-still] > .jp-OutputArea-output:not(.kt-still) { display: none !important }
.kt-still img { max-width: 100%; height: auto }
/* A widget that is loading is usually live a moment later. */
[data-kt-still="loading"] .kt-advice { animation: kt-wait 2s }
@keyframes kt-wait { from, to { visibility: hidden } }`;

const orphans = new WeakSet(); // outputs whose kernel has gone since they were made
const watched = new WeakSet();

// ipywidgets notices a restart, but not a shutdown, a crash or a change of kernel.
function watchKernel(panel, requestUpdate) {
  if (watched.has(panel)) return;
  watched.add(panel);
  function lose() {
    for (const { model } of outputsOf(panel)) orphans.add(model);
    requestUpdate();
  }
  panel.sessionContext.kernelChanged.connect((_, { oldValue }) => oldValue && lose());
  panel.sessionContext.statusChanged.connect((_, status) => {
    if (["restarting", "autorestarting", "dead"].includes(status)) lose();
  });
}

function stateOf({ model, node }) {
  const shown = node.querySelector(".jp-OutputArea-output:not(.kt-still)");
  if (!shown?.querySelector(".jupyter-widgets"))
    return shown?.textContent.startsWith("Loading widget") ? "loading" : "dead";
  const notice = shown.querySelector(".kt-dead"); // links have none, and need no kernel
  const lost = orphans.has(model) || notice?.matches(".jupyter-widgets-disconnected");
  return notice && lost ? "dead" : "live";
}

function still({ model, text }) {
  const box = document.createElement("div");
  box.className = "jp-OutputArea-output kt-still";
  const png = model.data["image/png"];
  if (!isExperiment(text)) box.append(advice(`For ${text.match(TRANSFER)[1]},`));
  else if (!png) box.append(advice("To try this experiment again,"), text);
  else {
    const picture = Object.assign(new Image(), { src: `data:image/png;base64,${png}` });
    box.append(advice("This is a still picture. To make it live,"), picture);
  }
  return box;
}

function standIn(output) {
  const { node, text } = output;
  if (!isExperiment(text) && !TRANSFER.test(text)) return;
  const state = stateOf(output);
  const existing = node.querySelector(".kt-still");
  if (state === "live") {
    existing?.remove();
    node.removeAttribute("data-kt-still");
  } else {
    if (!existing) node.append(still(output));
    set(node, "data-kt-still", state);
  }
}

export function activate(app) {
  addStyle(STYLE);
  const requestUpdate = watchNotebooks(app, (panel) => {
    watchKernel(panel, requestUpdate);
    for (const output of outputsOf(panel)) standIn(output);
  });
}
