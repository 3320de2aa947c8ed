"""Files through the browser: a form from upload to report, and download links."""

import base64
import io
import os
import re
import tempfile
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from kerneltools.allocation import Allocation, allocate
from kerneltools.files import read_portfolio, save_allocation
from kerneltools.model import Portfolio
from kerneltools.teaching._restart import dead_notice
from kerneltools.teaching._warnings import collected_warnings
from kerneltools.teaching._widgets import widget_view
from kerneltools.teaching.figures.allocation import draw_allocation
from kerneltools.teaching.style import COLORS

_FILES = {"source": "Loan book", "correlation": "Correlation", "ratings": "Ratings"}
_BOXES = {
    "correlation": ("Sector correlation", "such as 0.5"),
    "lgd": ("LGD", "such as 0.45"),
    "rho": ("Asset correlation", "such as 0.2, or basel"),
    "lgd_variance": ("LGD variance", "such as 0.04"),
    "lgd_rho": ("LGD correlation", "such as 0.25"),
    "degrees_of_freedom": ("Degrees of freedom", "such as 5, for a t copula"),
}
_LATEST: dict[object, "UploadForm"] = {}
_MOST_MEGABYTES = 200  # the browser, the server and Python each hold a copy
_UPLOAD_BUTTON = """
const PIECE = 2 ** 22;
function render({ model, el }) {
  const button = document.createElement("button");
  button.className = "jupyter-widgets jupyter-button widget-button";
  const label = () => (button.textContent = model.get("label"));
  label();
  model.on("change:label", label);
  const input = Object.assign(document.createElement("input"), { type: "file" });
  button.onclick = () => {
    input.value = "";  // or the same file could not be chosen again
    input.click();
  };
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    const about = { name: file.name, size: file.size };
    if (file.size > model.get("most_bytes")) return model.send(about);
    button.disabled = true;
    try {
      for (let start = 0; start === 0 || start < file.size; start += PIECE) {
        const piece = await file.slice(start, start + PIECE).arrayBuffer();
        model.send({ ...about, start }, undefined, [piece]);
      }
    } catch (error) {
      model.send({ ...about, error: error.message });
    } finally {
      button.disabled = false;
    }
  };
  el.append(button);
}
export default { render };
"""


def download_links(*paths: str | os.PathLike[str]) -> None:
    """Show a link that downloads each file. The files may then be deleted."""
    files = [Path(path) for path in paths]
    names = ", ".join(file.name for file in files)
    display(
        _Live(ipywidgets.HTML(_links(files)), f"Run this cell for a link to {names}.")
    )


def upload_form(**options: Any) -> "UploadForm":
    """Show a form that allocates an uploaded book, with any problem shown in place.

    Running its cell again keeps the files and the entries of the form before.

    Parameters
    ----------
    **options
        Passed to `read_portfolio`, such as ``columns`` or ``weights``.

    Returns
    -------
    UploadForm
        Its ``portfolio`` and ``result`` are those displayed, or None.
    """
    shell = get_ipython()  # None outside a kernel, where there is no cell to run again
    form = UploadForm(options, _LATEST.get(shell))
    if shell is not None:
        _LATEST[shell] = form
    display(form)
    return form


class _Live:
    """A widget, and the line that stands for it in a stored notebook."""

    def __init__(self, widget: Any, line: str) -> None:
        self.widget, self._line = widget, line

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        return {**widget_view(self.widget), "text/plain": self._line}


class _Upload(anywidget.AnyWidget):
    """A button that sends a file in pieces, since Jupyter drops a message over 10 MB.

    Its `value` is like that of an ``ipywidgets.FileUpload``. A file that did not arrive
    has a ``refusal`` in place of its ``content``.
    """

    _esm = _UPLOAD_BUTTON
    label = traitlets.Unicode().tag(sync=True)
    most_bytes = traitlets.Int(_MOST_MEGABYTES * 10**6).tag(sync=True)
    value = traitlets.Tuple()

    def __init__(self, label: str) -> None:
        super().__init__(label=label)
        self._received = bytearray()
        self.on_msg(self._receive)
        self.observe(
            lambda _: self.set_trait("label", label + " ✓" * len(self.value)), "value"
        )

    def _receive(self, _: Any, about: dict[str, Any], pieces: list[bytes]) -> None:
        name, size = about["name"], about["size"]
        if about.get("start") == 0:
            self._received.clear()
        if size > self.most_bytes:
            refusal = (
                f"{name} has {size / 1e6:,.0f} MB, and this form takes "
                f"{_MOST_MEGABYTES}. Compress it with gzip, or give its path to "
                "kt.read_portfolio."
            )
            self.value = ({"name": name, "refusal": refusal},)
        elif about.get("start") != len(self._received):
            cause = about.get("error", "a piece is missing")
            refusal = f"{name} did not arrive whole ({cause}). Choose it again."
            self.value = ({"name": name, "refusal": refusal},)
        else:
            self._received += b"".join(pieces)
            if len(self._received) == size:
                content, self._received = self._received, bytearray()
                self.value = ({"name": name, "content": content},)


class UploadForm(_Live):
    """Upload buttons, and boxes for what a file lacks. Each change recomputes all."""

    def __init__(
        self, options: dict[str, Any], earlier: "UploadForm | None" = None
    ) -> None:
        self.portfolio: Portfolio | None = None
        self.result: Allocation | None = None
        self.uploads = {name: _Upload(label) for name, label in _FILES.items()}
        self.boxes = {
            name: ipywidgets.Text(
                description=label,
                placeholder=example,
                continuous_update=False,
                style={"description_width": "10em"},
            )
            for name, (label, example) in _BOXES.items()
        }
        if earlier is not None:
            for name, upload in self.uploads.items():
                upload.value = earlier.uploads[name].value
            for name, box in self.boxes.items():
                box.value = earlier.boxes[name].value
        self.report = ipywidgets.HTML()
        self._options = options
        clear = ipywidgets.Button(description="Start again")
        clear.on_click(self._clear)
        parts = [
            ipywidgets.HBox(
                [*map(_with_remover, self.uploads.values()), clear],
                layout={"flex_flow": "row wrap"},
            ),
            ipywidgets.Label("Only if the files lack them (press Enter):"),
            ipywidgets.HBox(
                list(self.boxes.values()), layout={"flex_flow": "row wrap"}
            ),
            self.report,
        ]
        super().__init__(
            ipywidgets.VBox([dead_notice(), *parts]),
            "Run this cell for a form that takes your own files.",
        )
        self.widget.add_class("kt-upload")
        for control in (*self.uploads.values(), *self.boxes.values()):
            control.observe(self._refresh, "value")
        self._refresh()

    def _clear(self, _: Any) -> None:
        for upload in self.uploads.values():
            upload.value = ()
        for box in self.boxes.values():
            box.value = ""

    def _refresh(self, _: Any = None) -> None:
        self.portfolio = self.result = None
        if not self.uploads["source"].value:
            self._show("Choose a loan book: CSV, xlsx, xls or ods.")
            return
        self._show("Reading ...")
        shown = ""
        with collected_warnings() as caught:
            try:
                self.portfolio = read_portfolio(**self._arguments())
                shown = self.portfolio._repr_html_()
                self._show(shown, "Allocating ...")
                self.result = allocate(self.portfolio, seed=0, progress=False)
                shown += (
                    self.result._repr_html_()
                    + _picture(self.result)
                    + _report_links(self.result)
                )
            except ValueError as error:
                shown += _problem(str(error))
            # Raised in a callback, it would go to a log that nobody sees.
            except Exception as error:
                shown += _problem(f"{type(error).__name__}: {error}")
        # The result's display has its own warnings, and the tables show any names that
        # the picture's font cannot.
        reported = self.result.warnings if self.result else ()
        messages = (
            message
            for message in caught
            if message not in reported
            and not re.match("Glyph .* missing from", message)
        )
        self._show(shown, *(_problem(f"Warning: {message}") for message in messages))

    def _arguments(self) -> dict[str, Any]:
        for upload in self.uploads.values():
            if upload.value and "refusal" in upload.value[0]:
                raise ValueError(upload.value[0]["refusal"])
        arguments = self._options | {
            name: each.value for name, each in self.uploads.items() if each.value
        }
        for name, box in self.boxes.items():
            if not (typed := box.value.strip().replace(",", ".")):
                continue
            if name in arguments:
                raise ValueError(
                    f"{box.description} is given twice; empty its box, or start again."
                )
            try:
                arguments[name] = (
                    float(typed[:-1]) / 100 if typed.endswith("%") else float(typed)
                )
            except ValueError:
                if (name, typed.lower()) != ("rho", "basel"):
                    raise ValueError(
                        f"{box.description} needs a number, {box.placeholder}."
                    ) from None
                arguments[name] = typed
        return arguments

    def _show(self, *parts: str) -> None:
        # JupyterLab's own class gives the tables the look that they have in a cell's
        # output.
        self.report.value = (
            '<div class="jp-RenderedHTMLCommon tex2jax_ignore mathjax_ignore" '
            'style="line-height: 1.5">'
            f"{''.join(parts)}</div>"
        )


def _with_remover(upload: _Upload) -> ipywidgets.HBox:
    """The button, and while it has a file, another that removes that file alone."""
    remove = ipywidgets.Button(description="Remove", layout={"width": "auto"})
    remove.on_click(lambda _: upload.set_trait("value", ()))
    shown = (remove.layout, "display")
    traitlets.dlink((upload, "value"), shown, lambda files: "" if files else "none")
    return ipywidgets.HBox([upload, remove])


def _problem(message: str) -> str:
    style = (
        f"border-left: 4px solid {COLORS['var']}; padding: 0.3em 0.6em; "
        "white-space: pre-wrap"
    )
    return (
        f'<div class="kt-refusal" role="alert" style="{style}">{escape(message)}</div>'
    )


def _picture(result: Allocation) -> str:
    figure, png = Figure(), io.BytesIO()
    draw_allocation(figure, result)
    figure.savefig(png, format="png", dpi=100)
    address = _address("image/png", png.getvalue())
    return (
        f'<img alt="The largest contributions, by asset and by sector" src="{address}">'
    )


def _report_links(result: Allocation) -> str:
    with tempfile.TemporaryDirectory() as folder:
        save_allocation(
            result, path := Path(folder, "capital-report.xlsx"), progress=False
        )
        return _links([path])


def _links(files: list[Path]) -> str:
    return "".join(
        f'<div><a download="{escape(file.name)}" '
        'style="color: var(--jp-content-link-color, blue)" '
        f'href="{_address("application/octet-stream", file.read_bytes())}">'
        f"Download {escape(file.name)}</a></div>"
        for file in files
    )


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
