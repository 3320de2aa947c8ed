"""An experiment as HTML. It displays without docs/experiments.js, which animates it."""

import json
from html import escape

from scripts.book.frames import Drawn, DrawnControl, setting


def experiment_html(drawn: Drawn, description: str, frames: str) -> str:
    """`frames` is the address of the folder of all frames, as seen from the page."""
    folder, captions = f"{frames}/{drawn['folder']}", drawn["captions"]
    start = setting([control["start"] for control in drawn["controls"]])
    controls = "".join(
        _buttons(control) if control["buttons"] else _slider(control)
        for control in drawn["controls"]
    )
    width, height = drawn["size"]
    return (
        '<div class="kt-experiment tex2jax_ignore mathjax_ignore" role="group" '
        f'aria-label="Experiment" data-folder="{escape(folder)}" '
        f'data-captions="{escape(json.dumps(captions))}">'
        f"{controls}"
        "<noscript>With scripts off, the controls stay at these values.</noscript>"
        f'<div class="kt-caption"><p role="status">{escape(captions[start])}</p></div>'
        f'<img src="{escape(folder)}/{start}.webp" alt="{escape(description)}" '
        f'width="{width}" height="{height}" loading="lazy">'
        "</div>"
    )


def _slider(control: DrawnControl) -> str:
    label, names, start = escape(control["label"]), control["names"], control["start"]
    return (
        f'<label class="kt-control"><span>{label}</span>'
        f'<input type="range" min="0" max="{len(names) - 1}" value="{start}" '
        f'aria-label="{label}" aria-valuetext="{escape(names[start])}" '
        f'data-names="{escape(json.dumps(names))}" autocomplete="off" disabled>'
        f'<span class="kt-value" aria-hidden="true">{escape(names[start])}</span>'
        "</label>"
    )


def _buttons(control: DrawnControl) -> str:
    label = escape(control["label"])
    buttons = "".join(
        f'<button type="button" value="{place}" disabled '
        f'aria-pressed="{json.dumps(place == control["start"])}">'
        f"{escape(name)}</button>"
        for place, name in enumerate(control["names"])
    )
    return (
        f'<div class="kt-control" role="group" aria-label="{label}">'
        f'<span>{label}</span><span class="kt-buttons">{buttons}</span></div>'
    )
