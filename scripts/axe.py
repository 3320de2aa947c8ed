"""Check a page in the browser with axe-core, Deque's accessibility checker."""

from pathlib import Path

from playwright.sync_api import Page

INSTALL = "npm install --no-save --prefix build axe-core@4.14.1"
SCRIPT = Path(__file__).parents[1] / "build/node_modules/axe-core/axe.min.js"
# WCAG 2.2, levels A and AA. Each version's tag has only the rules that it added.
STANDARDS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


def violations(page: Page, selector: str = "html", contrast: bool = True) -> list[str]:
    """List each rule that is broken within `selector`, with the element at fault.

    The rule on contrast takes longer than all the others together.
    """
    page.evaluate(SCRIPT.read_text(encoding="utf-8") + ";0")
    return page.evaluate(
        """async ([selector, runOnly, enabled]) => {
            const rules = {'color-contrast': {enabled}}, resultTypes = ['violations'];
            const options = {runOnly, rules, resultTypes, preload: false};
            const {violations} = await axe.run(selector, options);
            return violations.flatMap(rule =>
                rule.nodes.map(node => `${rule.id}: ${node.html.slice(0, 200)}`));
        }""",
        [selector, STANDARDS, contrast],
    )
