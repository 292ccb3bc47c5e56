"""Progress and results as the terminal shows them, all on standard error."""

import sys
from collections.abc import Callable
from typing import Any

from analysis.registry import info_of


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def progress_lines() -> Callable[[float, str], None]:
    last = ""

    def show(fraction: float, text: str) -> None:
        nonlocal last
        if text != last:
            say(f"[{fraction:4.0%}] {text}")
        last = text

    return show


def say_results(results: dict[str, Any]) -> None:
    for warning in results["warnings"]:
        say(f"Warning: {warning}")
    for line in results["summary"]:
        say(f"{'Simulated: ' * results['simulated']}{line}")
    if (headline := results["headline"]) is None:
        if results["reason"]:
            wanted = "accuracy" if info_of(results["analysis"]).classifies else "result"
            say(f"No {wanted} can be given. {results['reason']}")
        return
    low, high = headline["interval"]
    say(
        f"{'Simulated: h' if results['simulated'] else 'H'}eld-out {headline['metric']} "
        f"{headline['accuracy']:.1%} ({low:.1%} to {high:.1%}), chance {headline['chance']:.1%}, "
        f"p = {headline['p_value']:.3g}."
    )
    for line in results["beside_headline"]:
        say(line)
