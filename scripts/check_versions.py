"""Try the package with older dependencies than the locked ones.

    python -m scripts.check_versions colab    # the versions that Colab pins
    python -m scripts.check_versions lowest   # the lower bounds in pyproject.toml

It needs uv (``python -m pip install uv``).
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from scripts.check_wheel import ROOT, build_wheel, new_environment, run

COLAB_PINS = (
    *("ipywidgets==7.7.1", "ipython==7.34.0", "ipykernel==6.17.1"),
    *("traitlets==5.7.1", "pandas==2.2.2"),
)
# Something of every dependency, in about a minute.
QUICK_TESTS = (
    *("tests/test_kernels.py", "tests/test_risk.py", "tests/test_allocation.py"),
    *("tests/test_command_line.py", "tests/files/test_plot_and_form.py"),
    *("tests/teaching/test_canvas.py", "tests/teaching/test_experiments.py"),
    *("tests/teaching/test_kernel.py", "tests/teaching/test_threads.py"),
)


def colab(scratch: Path) -> None:
    """Install with pip on top of the pins, then use the widgets in a real kernel."""
    tools = ("pip", "pytest", "nbclient", "matplotlib", "scipy")
    python = new_environment(scratch, *COLAB_PINS, *tools)
    pip = (python, "-m", "pip", "--disable-pip-version-check")
    before = set(run(*pip, "freeze", cwd=scratch).splitlines())
    run(*pip, "install", "--quiet", build_wheel(scratch), cwd=scratch)
    if moved := before - set(run(*pip, "freeze", cwd=scratch).splitlines()):
        raise SystemExit(f"The install replaced {sorted(moved)}.")
    # Away from the checkout, so that it is the installed package that runs.
    test = shutil.copy(ROOT / "tests/teaching/test_kernel.py", scratch)
    print(run(python, "-m", "pytest", "-q", test, cwd=scratch))
    run(python, "-m", "kerneltools", "copy", "course", cwd=scratch)
    (notebook,) = scratch.glob("course/notebooks/08-*.ipynb")  # it has every widget
    run(python.with_name("jupyter-execute"), notebook, cwd=scratch)
    print(f"The install left the pins alone, and {notebook.name} runs under them.")


def lowest(scratch: Path) -> None:
    """Run the quick tests with each declared dependency at its lower bound."""
    options = ("--resolution=lowest-direct", "--group=test", "--editable=.[lab,nbval]")
    python = new_environment(scratch, *options)
    print(run(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *QUICK_TESTS))


def main() -> None:
    checks = {"colab": colab, "lowest": lowest}
    parser = argparse.ArgumentParser(description="Try older dependencies.")
    parser.add_argument("versions", choices=checks)
    check = checks[parser.parse_args().versions]
    with tempfile.TemporaryDirectory() as folder:
        check(Path(folder))


if __name__ == "__main__":
    main()
