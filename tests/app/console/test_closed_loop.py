"""From a calibration that is ended on its curve, through two rounds of feedback."""

import resources
from tests.commands import events, simulate, stored

DEMO = (resources.ROOT / "protocols" / "demo.yaml").read_text("utf-8")
STUDY = (
    DEMO.replace("name: demo", "name: loop")
    .replace("title: Demo", "title: Loop")
    .replace("name: csp", "name: rhythms")
    .replace("  options: {filters_per_end: 1}\n", "")
    .replace("duration_s: 1.5, text: Short break", "duration_s: 200, text: Short break")
)


def test_calibration_ends_on_its_curve_and_each_round_trains_the_next(operator, home):
    (home / "protocols").mkdir()
    (study := home / "protocols" / "loop.yaml").write_text(STUDY, "utf-8")
    for seed in (1, 2):
        simulate(home / "sessions", study, participant=f"E{seed}", seed=seed)
    operator.click("Home")
    operator.set_up("Loop", runs=2, trials_per_condition=7)
    operator.choose("The classifier learns from", "This study's earlier sessions too (2 people)")
    operator.start()
    operator.see("Interim accuracy")
    operator.see("With earlier people")
    operator.click("End calibration")
    report = operator.read_report()
    assert "ended early, after its calibration curve had been seen" in report
    assert "what 2 earlier participants taught" in report
    sessions = [operator.window.report.folder]

    for button in ("Run with feedback", "Another round of feedback"):
        operator.click(button)
        operator.see("trials, about")
        operator.type("runs", "1")
        operator.type("trials_per_condition", "2")
        if len(sessions) == 1:
            operator.click("Show a moving bar")
        operator.start()
        bars = {}

        def follow(bars=bars):
            progress = operator.window.run.progress
            if progress.scene.bar is not None:
                bars.setdefault(progress.trial, set()).add(progress.scene.bar)
            return operator.window.current is not operator.window.run

        operator.wait_for(follow, "end of the session")
        operator.read_report()
        sessions.append(folder := operator.window.report.folder)
        assert len(bars) == 4 and max(map(len, bars.values())) > 3
        assert len(events(folder, event="stimulus", status="done")) == 4
        results = stored(folder)
        assert results["model"]["trained_on"] == [each.name for each in sessions]
        assert results["learnt_from"]["people"] == 2 and "a bar showed" in results["methods"]
        seed = stored(folder, "session.json")["feedback"]["calibration_seed"]
        assert seed == stored(sessions[0], "session.json")["seed"]
