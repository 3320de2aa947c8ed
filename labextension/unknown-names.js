// Explains the NameError of a cell that is run too early. Python cannot, since a fresh
// kernel has imported nothing of the course. A name that no cell above defines is a
// typing mistake, and gets no advice.
import { advice } from "./advice.js";
import { outputsOf, watchNotebooks } from "./page.js";

const COURSE = /^(from|import) kerneltools\b.*\bteaching\b/m;
const STRINGS_AND_COMMENTS = /("""|''')[^]*?\1|(["'])(\\.|(?!\2).)*\2|#.*/g;
// A header and the lines under it, which are indented or close its brackets.
const DEFINITION = /^(?:def|class) (\w+).*(?:\n(?:[ \t)].*)?$)*/gm;
const BINDINGS = [
  /^[ \t]*(?:from \S+ )?import (\([^)]*\)|.*)/gm,
  /^[ \t]*for (.*?) in /gm,
  /^[ \t]*with .* as (.*):/gm,
  /^((?:[\w, *()]+=(?!=))+)/gm,
];

// The global names that some code assigns. It reads ordinary code, not all of Python.
function namesBoundBy(source) {
  const code = source.replace(STRINGS_AND_COMMENTS, "").replace(DEFINITION, "$1 =");
  const [imports, loops, blocks, assignments] = BINDINGS.map((pattern) =>
    [...code.matchAll(pattern)].map((match) => match[1]),
  );
  // "f(x, size=" and an indented "size=" are arguments of a call.
  const targets = assignments.filter((left) => !/\w\(|^ .*\S=$/.test(left));
  const all = [...imports, ...loops, ...blocks, ...targets].join("\n");
  return all.replace(/[\w.]+ as /g, "").match(/\w+/g) ?? [];
}

const isCode = (cell) => cell.model.type === "code";
const sourceOf = (cell) => cell.model.sharedModel.getSource();
const examined = new WeakSet();

function explain({ cell, model, node }, cells) {
  if (model.type !== "error" || examined.has(node)) return;
  const traceback = node.querySelector(".jp-OutputArea-output");
  if (!traceback?.querySelector("pre")) return; // not drawn yet
  examined.add(node);
  const { ename, evalue } = model.toJSON();
  const name = ename === "NameError" && evalue.match(/^name '(\w+)' is not defined/)?.[1];
  if (!name || !cells.filter(isCode).some((each) => COURSE.test(sourceOf(each)))) return;
  const above = cells.slice(0, cells.indexOf(cell)).filter(isCode);
  if (above.some((each) => namesBoundBy(sourceOf(each)).includes(name)))
    traceback.append(advice(`A cell above defines ${name}, but this kernel has not run it:`));
}

export function activate(app) {
  watchNotebooks(app, (panel) => {
    for (const output of outputsOf(panel)) explain(output, panel.content.widgets);
  });
}
