// Gives JupyterLab and Notebook 7 what they leave out: a figure's description, from
// "alt" in its cell's metadata, and the names and values of an experiment's controls.
// Python cannot do this, since a stored notebook has no kernel and a widget no such
// attributes. The file imports nothing, so it needs no bundler.
(() => {
  const SLIDER_KEYS = /^(Arrow.*|Page.*|Home|End)$/;

  // Setting an attribute to the value that it has would wake the observer again.
  function set(element, name, value) {
    if (element.getAttribute(name) !== value) element.setAttribute(name, value);
  }

  function describeFigures(cell) {
    const description = cell.model.getMetadata?.("alt"); // since JupyterLab 4
    for (const [place, output] of (cell.outputArea?.widgets ?? []).entries()) {
      const text = String(cell.model.outputs.get(place)?.data["text/plain"]);
      const isExperiment = text.startsWith("Experiment (");
      const still = output.node.querySelector(".jp-RenderedImage img");
      const live = output.node.querySelector(".kt-experiment img");
      // A still has its settings and its key number only in pixels.
      if (still && isExperiment) set(still, "alt", `${description ?? ""} ${text}`);
      else if (still && description) set(still, "alt", description);
      if (live) set(live, "alt", description ?? "The picture for these settings");
    }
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
    for (const line of experiment.querySelectorAll(".kt-caption, .kt-problem"))
      set(line, "role", "status");
  }

  // Notebook 7 sees a key before the control does, and would move to another cell.
  // Other keys, such as Shift+Enter, keep their meaning.
  function keepKey({ target, key }) {
    if (target.closest?.(".kt-experiment"))
      target.toggleAttribute("data-lm-suppress-shortcuts", SLIDER_KEYS.test(key));
  }

  function activate(app) {
    window.addEventListener("keydown", keepKey, { capture: true });
    let waiting = false;
    function update() {
      waiting = false;
      const cells = app.shell.currentWidget?.content?.widgets;
      if (Array.isArray(cells)) cells.filter((c) => c.outputArea).forEach(describeFigures);
      document.querySelectorAll(".kt-experiment").forEach(describeControls);
    }
    new MutationObserver((changes) => {
      // A slider writes its position as it moves. Correct that before it is spoken.
      for (const { attributeName, target } of changes) {
        const box = attributeName === "aria-valuetext" && target.closest(".kt-experiment");
        if (box) describeControls(box);
      }
      if (!waiting) requestAnimationFrame(update);
      waiting = true;
    }).observe(document.body, {
      subtree: true,
      childList: true,
      attributeFilter: ["class", "aria-valuetext"],
    });
  }

  // A container as JupyterLab loads it: webpack.js.org/concepts/module-federation
  const plugin = { id: "kerneltools:accessibility", autoStart: true, activate };
  (window._JUPYTERLAB ??= {}).kerneltools = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
