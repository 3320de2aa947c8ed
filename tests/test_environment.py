"""environment.yml and CITATION.cff keep in step with pyproject.toml."""

import json
import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from rattler import MatchSpec

from scripts.check_conda import foreign_packages

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
*CONDA, PIP = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))[
    "dependencies"
]
CONDA_VERSIONS = {
    spec.name.normalized: spec.version
    for spec in (MatchSpec(line, strict=True) for line in CONDA)
}
PYPI_NAMES = {"matplotlib-base": "matplotlib"}


def versions(requirements):
    return {
        requirement.name: requirement.specifier
        for requirement in map(Requirement, requirements)
    }


def test_same_packages_and_bounds():
    conda = {
        PYPI_NAMES.get(name, name): SpecifierSet(bound)
        for name, bound in CONDA_VERSIONS.items()
        if name not in ("python", "pip")
    }
    pip = versions(line for line in PIP["pip"] if not line.startswith("-"))
    wanted = versions(
        PYPROJECT["project"]["dependencies"]
        + PYPROJECT["project"]["optional-dependencies"]["lab"]
        + PYPROJECT["project"]["optional-dependencies"]["nbval"]
        + PYPROJECT["dependency-groups"]["test"]
    )
    del wanted["kerneltools"]
    assert conda | pip == wanted


def test_the_lock_names_public_addresses_only():
    lock = (ROOT / "uv.lock").read_text(encoding="utf-8")
    assert set(re.findall(r'\w+://[^/"]*', lock)) == {
        "https://pypi.org",
        "https://files.pythonhosted.org",
    }


def test_python_is_a_supported_one():
    assert CONDA_VERSIONS["python"].removesuffix(".*") in SpecifierSet(
        PYPROJECT["project"]["requires-python"]
    )


def test_the_citation_names_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == PYPROJECT["project"]["version"]
    assert citation["license"] == PYPROJECT["project"]["license"]


def test_the_package_itself_is_installed():
    assert "-e ." in PIP["pip"]


def test_a_package_from_another_channel_is_noticed(tmp_path):
    (tmp_path / "conda-meta").mkdir()
    for channel in ("conda-forge", "main"):
        record = json.dumps({"url": f"file:///{channel}/noarch/a.conda"})
        (tmp_path / "conda-meta" / f"{channel}.json").write_text(record)
    assert foreign_packages(tmp_path) == ["file:///main/noarch/a.conda"]
