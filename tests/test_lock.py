"""uv.lock installs on the common platforms with no compiler."""

import tomllib
from pathlib import Path

import pytest
from packaging import tags
from packaging.markers import Marker
from packaging.utils import parse_wheel_filename

LOCK = (Path(__file__).parents[1] / "uv.lock").read_text(encoding="utf-8")
PACKAGES = tomllib.loads(LOCK)["package"]
(PROJECT,) = (package for package in PACKAGES if package["name"] == "kerneltools")
WANTED = [
    {"name": "kerneltools", "extra": ["lab"]},
    *PROJECT["dev-dependencies"]["test"],
    *PROJECT["dev-dependencies"]["book"],
]


def linux(machine):
    glibcs = ["1", "2014", *(f"_2_{minor}" for minor in range(5, 29))]  # to RHEL 8's
    return "linux", machine, [f"manylinux{glibc}_{machine}" for glibc in glibcs]


def mac(machine):
    return "darwin", machine, list(tags.mac_platforms((13, 0), machine))


PLATFORMS = {
    "Linux x86_64": linux("x86_64"),
    "Linux aarch64": linux("aarch64"),
    "macOS Intel": mac("x86_64"),
    "macOS Arm": mac("arm64"),
    "Windows": ("win32", "AMD64", ["win_amd64"]),
}


def installed(environment):
    """The locked packages that uv would pick, given these values for the markers."""
    found, seen, waiting = {}, [], list(WANTED)
    while waiting:
        need = waiting.pop()
        marker = need.get("marker")
        if need in seen or (marker and not Marker(marker).evaluate(environment)):
            continue
        seen.append(need)
        (package,) = (
            package
            for package in PACKAGES
            if package["name"] == need["name"]
            and package["version"] == need.get("version", package["version"])
        )
        found[f"{package['name']} {package['version']}"] = package
        waiting += package.get("dependencies", [])
        for extra in need.get("extra", []):
            waiting += package["optional-dependencies"][extra]
    return {name: package for name, package in found.items() if package is not PROJECT}


def wheel_tags(package):
    names = (wheel["url"].rpartition("/")[2] for wheel in package.get("wheels", []))
    return {tag for name in names for tag in parse_wheel_filename(name)[3]}


# The lock tells early releases of 3.11 from later ones.
@pytest.mark.parametrize("python", ["3.11.0", "3.11.9", "3.12.0", "3.13.0"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_package_has_a_wheel(platform, python):
    system, machine, platforms = PLATFORMS[platform]
    minor = int(python.split(".")[1])
    packages = installed(
        {
            "sys_platform": system,
            "os_name": "nt" if system == "win32" else "posix",
            "platform_machine": machine,
            "python_full_version": python,
        }
    )
    accepted = {
        *tags.cpython_tags((3, minor), [f"cp3{minor}"], platforms),
        *tags.compatible_tags((3, minor), f"cp3{minor}", platforms),
    }
    assert {"argon2-cffi-bindings", "sphinx"} <= {p["name"] for p in packages.values()}
    assert [name for name, p in packages.items() if not wheel_tags(p) & accepted] == []
