import shutil

import numpy as np
import pytest
import soundfile
from PIL import Image

from protocols import InputError, compile_plan, load_protocol
from protocols.formats.events import HEADER, EventRow, read_events
from protocols.reading.loading import STUDIES, parse_protocol, save_protocol
from tests.protocols.written import plan_of, trials, written


def asking(answer, after=""):
    return f"[{{event: stimulus, duration_s: 1, answer: {{{answer}}}}}, {after}]"


def test_keys_are_f_and_j_and_swap_with_each_participant(tmp_path):
    trial = asking("choices: [Yes, No], counterbalance: true")
    keys = [
        trials(plan_of(tmp_path, participant=n, trial=trial))[0].questions["stimulus"].by_key
        for n in (1, 2, 3)
    ]
    assert keys == [{"f": "Yes", "j": "No"}, {"f": "No", "j": "Yes"}, {"f": "Yes", "j": "No"}]


@pytest.mark.parametrize(
    ("answer", "after", "message"),
    [
        ("choices: [a, b], right: c", "", "'c' is not a choice"),
        ("choices: [a, b], keys: [space, j]", "", "the experimenter's"),
        ("choices: [a, b], keys: [f, F]", "", "2 different keys"),
        ("choices: [a, b], line: [0, 1]", "", "just one of"),
        ("scale: [1, 12]", "", "within 0 to 9"),
        (
            "choices: [a, b], ends_step: true",
            "{event: x, at_s: 0.5, duration_s: 1}",
            "no step can start",
        ),
        ("choices: [a, b]", "{event: x, when: {answer: c}, duration_s: 1}", "never 'c'"),
        ("choices: [a, b]", "{event: x, when: {correct: yes}, duration_s: 1}", "no right answer"),
        (
            "choices: [a, b]",
            "{event: x, when: {answer: a}, at_s: 0.5, duration_s: 1}",
            "after that step",
        ),
        ("choices: [a, b]", "{event: x, when: {anser: a}, duration_s: 1}", "Did you mean 'answer'"),
        ("choices: [a, b]", "{event: response, duration_s: 1}", "writes the event 'response'"),
    ],
)
def test_a_question_that_cannot_work_is_refused(tmp_path, answer, after, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, trial=asking(answer, after))


def test_an_older_protocol_may_still_name_a_step_response(tmp_path):
    trial = "[{event: stimulus, duration_s: 1}, {event: response, duration_s: 1}]"
    assert plan_of(tmp_path, format=1, trial=trial).trial_count == 2


@pytest.mark.parametrize("study", STUDIES)
def test_instructions_leave_a_studys_plan_as_it_was(study):
    protocol = load_protocol(study)
    before, _, rest = protocol.text.partition("\ninstructions:\n")
    without = parse_protocol(before + rest[rest.index("\nconditions:") :], study)
    assert compile_plan(protocol, 3).instructions and not compile_plan(without, 3).instructions
    assert compile_plan(protocol, 3).to_tsv() == compile_plan(without, 3).to_tsv()


SHOWING = (
    "[{event: stimulus, duration_s: 1, image: 'pictures\\$condition.png', "
    "sound: {file: tone.wav, level: 0.1}}]"
)


@pytest.fixture
def with_files(tmp_path):
    (folder := tmp_path / "lab").joinpath("pictures").mkdir(parents=True)
    for name in "ab":
        Image.new("RGB", (8, 6), "red").save(folder / "pictures" / f"{name}.png")
    soundfile.write(folder / "tone.wav", np.sin(np.arange(800)) / 2, 8000)
    return written(folder, trial=SHOWING)


def test_files_are_kept_with_a_copy_of_the_protocol(with_files, tmp_path):
    protocol = load_protocol(with_files)
    save_protocol(protocol, compile_plan(protocol, 0), tmp_path / "protocol.yaml")
    shutil.rmtree(with_files.parent)
    files = compile_plan(load_protocol(tmp_path / "protocol.yaml"), 0).files
    assert len(files) == 3 and {each.parent.name for each in files.values()} == {"protocol.files"}


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("pictures/b.png", lambda path: path.unlink(), "does not exist"),
        ("pictures/b.png", lambda path: path.write_bytes(path.read_bytes()[:50]), "no image"),
        ("tone.wav", lambda path: path.write_text("RIFF"), "no sound"),
        ("tone.wav", lambda path: soundfile.write(path, np.zeros(0), 8000), "no sample"),
        (
            "tone.wav",
            lambda path: soundfile.write(path, np.full(9, 3.0), 8000, "FLOAT"),
            "full scale",
        ),
    ],
)
def test_a_bad_file_is_found_before_the_session(with_files, name, damage, message):
    damage(with_files.parent / name)
    with pytest.raises(InputError, match=message):
        load_protocol(with_files)


def test_an_answer_reads_back_as_given_and_a_row_cut_in_its_level_is_left_out(tmp_path):
    rows = [
        EventRow(
            1,
            0,
            "response",
            value=value,
            correct=False,
            response_type="answer",
            staircase_level=0.125,
        )
        for value in ("-3.5", "=1+1", "n/a")
    ]
    text = HEADER + "".join(row.line() for row in rows)
    assert "\t-3.5\t" in text and "\t'=1+1\t" in text
    (path := tmp_path / "events.tsv").write_bytes(text[:-2].encode())
    assert read_events(path) == rows[:2]
