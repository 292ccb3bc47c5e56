"""Installing the libraries: with uv, which is quick, or else with pip."""

from __future__ import annotations

import ast
import re
import sys
from pathlib import Path

from setting_up.commands import SetupError, failure_of, output_of, say
from setting_up.systems import SUPPORTED, this_system

# The settings of pip that say where packages come from, and uv's names for them.
_FOR_UV = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
    "timeout": "UV_HTTP_TIMEOUT",
}
# How pip says that an index did not answer, that it has no fitting file, and that a build failed.
_UNREACHABLE = re.compile(r"Retrying|Could not fetch URL|ProxyError|SSLError|timed out")
_LACKING = re.compile(
    r"(?:No matching distribution found for|Failed building wheel for|Failed to build"
    r"|The user requested \(constraint\)) '?([\w.-]+)"
)
_BUILT_FROM_SOURCE = re.compile(r"([\w.-]+?)-\d[\w.]*\.tar\.gz")


def install_libraries(python: Path, with_tests: bool) -> None:
    pip = [str(python), "-m", "pip", "install"]
    pinned = ["-c", "constraints.txt"]
    wanted = [*pinned, "-e", ".[test]" if with_tests else "."]
    say("[2/3] Fetching the installer")
    has_uv = not failure_of([*pip, "--quiet", *pinned, "uv"])
    say("[3/3] Installing the libraries")
    with_uv = [str(python.with_name("uv")), "pip", "install", "--python", str(python), *wanted]
    if sys.dont_write_bytecode:
        # Python compiles a library when it is first used, unless it has been told to keep nothing.
        with_uv.append("--compile-bytecode")
    if has_uv and not failure_of(with_uv, settings_for_uv(str(python))):
        return
    say("The quick installer did not work here, so pip is used. It takes a few minutes.")
    printed = failure_of([*pip, *wanted])
    if printed:
        raise SetupError(_explained(printed))


def settings_for_uv(python: str) -> dict[str, str]:
    """From that Python's `pip config list`. uv reads none of pip's settings by itself."""
    lines = output_of([python, "-X", "utf8", "-m", "pip", "config", "list"]).splitlines()
    listed = dict(line.partition("=")[::2] for line in lines)
    own = {
        re.sub("^default-", "", name.partition(".")[2]): str(ast.literal_eval(value))
        for section in ("global", "install", ":env:")
        for name, value in listed.items()
        if name.partition(".")[0] == section
    }
    settings = {"UV_NO_CONFIG": "1", "UV_INDEX_STRATEGY": "unsafe-best-match"}
    for key in own.keys() & _FOR_UV.keys():
        is_path = key in ("cert", "client-cert")
        between = "," if key == "find-links" else " "
        settings[_FOR_UV[key]] = own[key] if is_path else between.join(own[key].split())
    if own.get("no-index", "").casefold() in ("1", "true", "yes", "on"):
        settings["UV_OFFLINE"] = "1"
    return settings


def _explained(printed: str) -> str:
    failed = "The libraries could not be installed"
    if "No space left" in printed or "not enough space" in printed:
        return f"{failed}, because the disk is full. Free 3 GB, and run this again."
    if "Long Path" in printed:
        return (
            f"{failed}, because a path is too long. Move this folder to one such as C:\\Tactilab."
        )
    if _UNREACHABLE.search(printed):
        return (
            f"{failed}, because they could not be fetched. Check the network, and run this again."
        )
    lacking = _LACKING.findall(printed) or _BUILT_FROM_SOURCE.findall(printed)
    if lacking:
        return (
            f"{failed}, because pip found no ready-made {lacking[-1]} for {this_system()}. "
            f"{SUPPORTED} If this is such a system, check that your lab's package index has it."
        )
    return f"{failed}. The lines above say why."
