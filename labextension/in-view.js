// Keeps an experiment's controls and picture on the screen together. Shift+Enter scrolls
// to the next cell before the output is there, and a laptop is lower than some pictures.
import { addStyle, watchNotebooks } from "./page.js";

const RUNS_ONE_CELL = /^(notebook:run-cell(-and-.*)?|runmenu:run)$/;
// The menus, tabs and bars of JupyterLab take about 115 pixels, and of Notebook 7 130.
const STYLE = `
.kt-experiment { max-height: max(100vh - 150px, 400px); scroll-margin: 8px }
.kt-experiment > * { flex-shrink: 0 }
.kt-experiment > img {
  flex-shrink: 1;
  min-height: 150px;
  object-fit: contain;
  object-position: left top;
}`;

export function activate(app) {
  addStyle(STYLE);
  let awaited = null; // the cell that the reader has just run
  let active = null;
  let former = null;

  // A command is reported after it has begun, when the next cell may be active already.
  function forget() {
    awaited = null;
    former = app.shell.currentWidget?.content?.activeCell;
  }
  for (const kind of ["keydown", "pointerdown", "wheel"])
    window.addEventListener(kind, forget, { capture: true, passive: true });
  app.commands.commandExecuted.connect((_, { id }) => {
    if (RUNS_ONE_CELL.test(id)) awaited = former;
  });

  const sizes = new ResizeObserver(show);
  function show() {
    const box = awaited?.node.querySelector(".kt-experiment");
    box?.scrollIntoView({ block: "nearest" });
  }
  watchNotebooks(app, () => {
    const box = awaited?.node.querySelector(".kt-experiment");
    if (!box || box === active) return;
    sizes.disconnect();
    sizes.observe((active = box)); // it grows as its parts arrive
  });
}
