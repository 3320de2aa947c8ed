// What the jobs share: finding the notebooks' outputs, and adding to the page.

// Setting an attribute to the value that it has would wake an observer again.
export function set(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

export function addStyle(textContent) {
  document.head.append(Object.assign(document.createElement("style"), { textContent }));
}

// Each output of a notebook's panel: its cell, its model, and its node in the page.
export function* outputsOf(panel) {
  for (const cell of panel.content.widgets)
    for (const [place, { node }] of (cell.outputArea?.widgets ?? []).entries()) {
      const model = cell.model.outputs.get(place);
      if (model) yield { cell, model, node, text: String(model.data["text/plain"]) };
    }
}

export const isExperiment = (text) => text.startsWith("Experiment (");

// Calls `update` with each open notebook's panel when the page changes, at most once a
// frame. Returns a function that asks for such a call.
export function watchNotebooks(app, update) {
  let waiting = false;
  function request() {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      for (const panel of app.shell.widgets("main"))
        if (panel.sessionContext && Array.isArray(panel.content?.widgets)) update(panel);
    });
  }
  const changes = { subtree: true, childList: true, attributeFilter: ["class"] };
  new MutationObserver(request).observe(document.body, changes);
  return request;
}
