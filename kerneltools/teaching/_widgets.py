"""Showing and closing widgets, in ipywidgets 7 and 8."""

from typing import Any

import ipywidgets


def widget_view(widget: ipywidgets.Widget) -> dict[str, Any]:
    """The part of a mime bundle that shows `widget`, in version 2 of the protocol.

    ipywidgets 7, which Colab pins, has no method that returns it.
    """
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def close_all(widget: ipywidgets.Widget) -> None:
    """Close `widget` and its parts. ipywidgets holds each until it is closed."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in filter(None, [*getattr(widget, "children", ()), *parts]):
        close_all(part)
    widget.close()
