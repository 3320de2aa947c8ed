"""What to tell a reader whose kernel has restarted, and so has forgotten everything."""

import ipywidgets

# labextension/advice.js has the same words.
REMEDY = "run the cells above (Run > Run All Above Selected Cell), and then this one"


def dead_notice() -> ipywidgets.HTML:
    """A line that shows itself when its kernel has gone.

    Python can no longer report that. But ipywidgets marks the widgets that it has lost
    with a class, and a style can respond to that.
    """
    return ipywidgets.HTML(
        "<style>"
        ".kt-dead:not(.jupyter-widgets-disconnected) { display: none }"
        ".kt-dead ~ .jupyter-widgets-disconnected:not(img, .widget-html)"
        "{ opacity: 0.5; pointer-events: none }"
        "</style>"
        f'<b role="status">These controls have lost their kernel: {REMEDY}.</b>'
    ).add_class("kt-dead")
