// The line that tells a reader what to run. kerneltools/teaching/_restart.py has the
// same words.
import { addStyle } from "./page.js";

const REMEDY = "run the cells above (Run > Run All Above Selected Cell), and then this one";

addStyle(`.kt-advice {
  border-left: 4px solid var(--jp-brand-color1);
  padding: 0.3em 0.6em;
  color: var(--jp-content-font-color1);
  background: var(--jp-layout-color0);
  font: var(--jp-content-font-size1) / 1.5 var(--jp-content-font-family);
}`);

export function advice(opening) {
  const line = { className: "kt-advice", textContent: `${opening} ${REMEDY}.` };
  return Object.assign(document.createElement("div"), line);
}
