"""What to tell a reader whose kernel has restarted, and so has forgotten everything."""

import ipywidgets

_REMEDY = (
    "run the cells above (Run > Run All Above Selected Cell), and then this one again"
)


def advice_on(error: NameError) -> str:
    if isinstance(error, UnboundLocalError):  # no other cell could have set it
        return f"Your code raised UnboundLocalError: {error}"
    return (
        f"NameError: {error}. If that is not a spelling mistake, the kernel has "
        f"not seen the name since it last started: {_REMEDY}."
    )


def dead_notice() -> ipywidgets.HTML:
    """A line that shows itself when its kernel has gone.

    Python can no longer report that. But ipywidgets marks the widgets that it has lost
    with a class, and a style can respond to that.
    """
    return ipywidgets.HTML(
        "<style>"
        ".kt-dead:not(.jupyter-widgets-disconnected) { display: none }"
        ".kt-dead ~ .jupyter-widgets-disconnected { opacity: 0.5 }"
        "</style>"
        f'<b role="status">These controls have lost their kernel: {_REMEDY}.</b>'
    ).add_class("kt-dead")
