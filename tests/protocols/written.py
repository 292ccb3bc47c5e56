"""Short protocols, as a test writes them."""

from protocols import compile_plan, load_protocol

USUAL = {
    "conditions": "[a, b]",
    "trial": "[{event: stimulus, duration_s: 1}]",
    "blocks": "[{name: main}]",
    "analysis": "{name: behaviour}",
}


def written(folder, format=3, **keys):
    lines = (f"{key}: {text}\n" for key, text in (USUAL | keys).items())
    (path := folder / "study.yaml").write_text(
        f"format: {format}\nname: study\n{''.join(lines)}", "utf-8"
    )
    return path


def plan_of(folder, seed=0, participant=1, **keys):
    return compile_plan(load_protocol(written(folder, **keys)), seed, participant)


def trials(plan):
    return [each for each in plan.segments if each.kind == "trial"]
