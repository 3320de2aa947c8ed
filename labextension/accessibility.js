// Gives JupyterLab and Notebook 7 what they leave out: a figure's description, from
// "alt" in its cell's metadata, and the names and values of an experiment's controls.
// Python cannot do this, since a stored notebook has no kernel and a widget no such
// attributes.
import { isExperiment, outputsOf, set, watchNotebooks } from "./page.js";

const SLIDER_KEYS = /^(Arrow.*|Page.*|Home|End)$/;

function describeFigure({ cell, node, text }) {
  const description = cell.model.getMetadata?.("alt"); // since JupyterLab 4
  // A still has its settings and its key number only in pixels.
  const alt = isExperiment(text) ? `${description ?? ""} ${text}` : description;
  for (const still of node.querySelectorAll(".jp-RenderedImage img, .kt-still img"))
    if (alt) set(still, "alt", alt);
  const live = node.querySelector(".kt-experiment img");
  if (live) set(live, "alt", description ?? "The picture for these settings");
}

function describeControls(experiment) {
  const label = (control) => control.querySelector(".widget-label").textContent;
  for (const slider of experiment.querySelectorAll(".widget-slider")) {
    const handle = slider.querySelector(".noUi-handle");
    if (!handle) continue;
    set(handle, "aria-label", label(slider));
    set(handle, "aria-valuetext", slider.querySelector(".widget-readout").textContent);
  }
  for (const row of experiment.querySelectorAll(".widget-toggle-buttons")) {
    set(row, "role", "group");
    set(row, "aria-label", label(row));
    for (const button of row.querySelectorAll("button"))
      set(button, "aria-pressed", String(button.matches(".mod-active")));
  }
  for (const line of experiment.querySelectorAll(".kt-caption, .kt-problem, .kt-outdated"))
    set(line, "role", "status");
}

// Notebook 7 sees a key before the control does, and would move to another cell.
// Other keys, such as Shift+Enter, keep their meaning.
function keepKey({ target, key }) {
  if (target.closest?.(".kt-experiment"))
    target.toggleAttribute("data-lm-suppress-shortcuts", SLIDER_KEYS.test(key));
}

export function activate(app) {
  window.addEventListener("keydown", keepKey, { capture: true });
  watchNotebooks(app, (panel) => {
    for (const output of outputsOf(panel)) describeFigure(output);
    panel.node.querySelectorAll(".kt-experiment").forEach(describeControls);
  });
  // A slider writes its position as it moves. Correct that before it is spoken.
  new MutationObserver((changes) => {
    for (const { target } of changes) {
      const box = target.closest(".kt-experiment");
      if (box) describeControls(box);
    }
  }).observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext"] });
}
