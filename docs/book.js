// Repairs to the book's theme: its drawers, its wide content and its search.

// On a phone the contents are a dialog, which would stay over the chosen section.
document.addEventListener("click", (event) => {
  event.target.closest("a[href]")?.closest("dialog")?.close();
});

// Figures of several panels are at least this many times as wide as they are high.
const WIDE = 2.3;

function signalScrolling(box, scroller = box) {
  const sign = document.createElement("div");
  sign.className = "kt-scrolls";
  sign.textContent = "Scroll sideways for the rest →";
  box.after(sign);
  new ResizeObserver(() => {
    sign.hidden = scroller.scrollWidth <= scroller.clientWidth + 1;
    if (sign.hidden) scroller.removeAttribute("tabindex");
    else scroller.tabIndex = 0;
  }).observe(scroller);
}

window.addEventListener("load", async () => {
  for (const picture of document.querySelectorAll(".cell_output img, .kt-experiment img")) {
    const width = picture.getAttribute("width") ?? picture.naturalWidth;
    if (width / (picture.getAttribute("height") ?? picture.naturalHeight) > WIDE) {
      const box = document.createElement("div");
      box.className = "kt-wide";
      picture.replaceWith(box);
      box.append(picture);
      signalScrolling(box);
    }
  }
  await window.MathJax?.startup?.promise;
  for (const formula of document.querySelectorAll("div.math > mjx-container"))
    signalScrolling(formula.parentElement, formula);
});

// Sphinx takes its excerpts from all of a page's text, menus and TeX included.
if (typeof Search !== "undefined")
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(".math").forEach((formula) => formula.replaceWith("…"));
    const notProse = ".headerlink, script, style, .kt-ways, .kt-experiment";
    page.querySelectorAll(notProse).forEach((part) => part.remove());
    const section = anchor && page.getElementById(anchor.slice(1));
    return (section || page.querySelector("article")).textContent;
  };
