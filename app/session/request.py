"""What the experimenter decides before a session, and the record that it starts from."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from analysis.registry import check_names, check_spec
from app.session.assignment import Assignment, assignment_for, assignment_in
from app.session.briefing import Briefing, briefing_of
from app.session.enrolment import Enrolment, enrol
from app.session.folder import check_participant, require_short_enough, software_versions
from app.session.handover import handover
from app.session.known_participant import Known, contradictions, known_of
from app.session.live.model_doubts import doubts_about
from app.session.participant_ids import numbered
from hardware.currents import current_limits
from hardware.ports import Ports
from hardware.responders.kinds import require_free_pulse
from hardware.rig import EegConfig, Rig, SimulationConfig
from hardware.rig_file import load_rig
from hardware.simulated.observer import Observer
from hardware.simulated.simulation import Simulation
from hardware.stimulators.stimuli import OutputTest, Stimuli
from protocols.errors import InputError, suggest
from protocols.formats.corrections import read_corrected_info
from protocols.formats.session_info import SessionInfo, read_session_info
from protocols.model.plan import Plan
from protocols.model.protocol import Amplifier, Levels, Protocol
from protocols.procedures.compiling import compile_plan
from protocols.reading.files import check_files
from protocols.reading.loading import load_protocol
from protocols.study.rounds import path_from_a_session

_VIRTUAL_MA = 5.0
_LOOSE_AFTER_S = 20.0


@dataclass(frozen=True)
class Request:
    """`model` is the calibration session of a run with feedback; `classes`, those that it keeps.

    A request that `resumes` a session's folder holds that session's protocol, seed and levels.
    `ports_told` is what the experimenter has said of the rig's ports. With no `visit`, it is the
    participant's next. `learn_from` has earlier participants for the classifier, and with `bar`
    the feedback moves during each stimulus.
    """

    protocol: Protocol
    rig: Rig
    participant: str
    root: Path
    seed: int | None = None
    effect: float = 1
    levels: Mapping[str, float] = field(default_factory=dict)
    bad_channels: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    model: Path | None = None
    classes: tuple[str, ...] = ()
    rig_file: Path | None = None
    impedances_kohm: Mapping[str, float | None] = field(default_factory=dict)
    resumes: Path | None = None
    ports_told: Mapping[str, str] = field(default_factory=dict)
    strengths_confirmed: bool = False
    visit: str = ""
    learn_from: Path | None = None
    bar: bool = False

    @cached_property
    def plan(self) -> Plan:
        """Without a seed, it is one of those that the session could have."""
        return compile_plan(self.protocol, self.seed or 0, self._participant_number)

    @cached_property
    def assignment(self) -> Assignment:
        if self.resumes:
            return assignment_in(self.resumes, read_session_info(self.resumes))
        return assignment_for(self.protocol, self.participant, self.root, self.is_simulated)

    @property
    def is_simulated(self) -> bool:
        rig = self.rig.for_plan(self.plan)
        return rig.is_simulated or rig.has_synthetic_eeg

    @cached_property
    def enrolment(self) -> Enrolment:
        if self.resumes:
            return Enrolment(read_corrected_info(self.resumes).visit)
        study, has_feedback = self.protocol.name, self.model is not None
        return enrol(
            self.participant, self.visit, study, self.root, self.is_simulated, has_feedback
        )

    @cached_property
    def known(self) -> dict[str, Known]:
        """What earlier sessions say of this participant."""
        if self.resumes:
            return {}
        return known_of(self.participant, self.protocol, self.root, self.is_simulated)

    @cached_property
    def contradictions(self) -> tuple[str, ...]:
        return tuple(contradictions(self.protocol, self.known))

    @cached_property
    def model_doubts(self) -> tuple[str, ...]:
        if self.model is None:
            return ()
        own = self.participant, self.plan, self.levels, self.is_simulated
        return tuple(doubts_about(self.model, *own))

    @property
    def _participant_number(self) -> int:
        if self.resumes:
            return self.assignment.participant_number
        return numbered(self.participant, self.protocol).number

    @property
    def ports(self) -> Ports:
        return Ports.of(self.rig, self.rig.for_plan(self.plan), self.ports_told)

    @cached_property
    def briefing(self) -> Briefing:
        rig = self.rig.for_plan(self.plan)
        briefing = briefing_of(self.protocol, self.plan, rig)
        accepted = (
            f"The session began with an accepted current of {self.levels[name]:g} mA for '{name}'."
            for name in current_limits(rig)
            if self.resumes and name in self.levels
        )
        told = handover(self.resumes, self.protocol) if self.resumes else ()
        is_later = self.enrolment.visit not in ("", "1")
        visit = [f"This is visit {self.enrolment.visit}."] if is_later else []
        return briefing._replace(
            strongest=(*briefing.strongest, *accepted),
            warnings=(
                *self.model_doubts,
                *self.enrolment.warnings,
                *self.contradictions,
                *briefing.warnings,
                *self.assignment.warnings,
            ),
            assigned=(*told, *visit, *self.assignment.sentences),
        )


def new_seed() -> int:
    """Drawn before the checks, so that they show the stimuli that the session will give."""
    return secrets.randbelow(1_000_000)


def demo_request(root: Path) -> Request:
    return Request(load_protocol("demo"), load_rig("simulated"), "demo", root)


def first_info(request: Request) -> SessionInfo:
    """Raises `InputError` for whatever would otherwise fail during the session or after it."""
    protocol = request.protocol
    check_spec(protocol.outline.analysis, protocol.document)
    seed = new_seed() if request.seed is None else request.seed
    if seed < 0 or not 0 <= request.effect <= 100:
        raise InputError("The seed must be 0 or more, and the effect between 0 and 100.")
    check_participant(request.participant)
    if (assignment := request.assignment).refusal:
        raise InputError(assignment.refusal)
    number = assignment.participant_number
    plan = request.plan if seed == request.seed else compile_plan(protocol, seed, number)
    for doubt in (*protocol.doubts, *plan.doubts):
        raise InputError(doubt)
    check_files(plan.files)
    check_names(protocol, plan)
    rig = request.rig.for_plan(plan)
    require_free_pulse(rig.answers_on, plan)
    simulation_for(protocol, rig)
    tests = [each for each in Stimuli(rig, plan, protocol.document).tests if each.level_name]
    is_virtual = rig.responder == "simulated"
    truth = Observer(protocol, plan, seed, seed, request.effect).truth() if is_virtual else ({}, {})
    warnings = (
        *request.warnings,
        *briefing_of(protocol, plan, rig).warnings,
        *assignment.warnings,
        *request.contradictions,
    )
    settings = protocol.outline.settings
    calibration = {
        "levels": _levels(request, tests) if tests else {},
        "level_units": {test.level_name: test.unit.name.lower() for test in tests},
        "impedances_kohm": dict(request.impedances_kohm),
    }
    info = SessionInfo(
        participant=check_participant(request.participant),
        visit=request.enrolment.visit,
        about_participant={
            k: setting.value for k, setting in settings.items() if setting.participant
        },
        protocol=protocol.name,
        seed=seed,
        participant_number=number,
        cell=assignment.cell,
        kept=assignment.kept,
        kept_from=assignment.kept_from,
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        planned_trials=plan.trial_count,
        simulated=rig.is_simulated or rig.has_synthetic_eeg,
        simulated_devices=rig.simulated_devices,
        effect=request.effect if rig.is_simulated else None,
        true_thresholds=truth[0],
        true_bias=truth[1],
        rig=rig.as_stored(),
        line_frequency_hz=rig.line_frequency,
        reference=rig.eeg.reference if isinstance(rig.eeg, EegConfig) else None,
        calibration={key: found for key, found in calibration.items() if found},
        software=software_versions(),
        bad_channels=request.bad_channels,
        warnings=warnings,
    )
    require_short_enough(request.root, info)
    return _with_earlier_participants(info, request, request.learn_from)


def _with_earlier_participants(
    info: SessionInfo, request: Request, folder: Path | None
) -> SessionInfo:
    if folder is None:
        return info
    # The readers take a second to load, which other sessions are spared.
    from analysis.earlier.finding import LearnFrom
    from analysis.earlier.reading import require_a_fitting_folder

    if request.rig.eeg is None:
        raise InputError("Learning from earlier participants needs EEG. Use a rig that has it.")
    is_its_own = folder.resolve() == request.root.resolve()
    spec = request.protocol.outline.analysis
    require_a_fitting_folder(LearnFrom(folder, info), spec, may_be_empty=is_its_own)
    return info.model_copy(update={"learn_from": path_from_a_session(request.root, folder)})


def require_runnable(request: Request) -> None:
    """As `first_info`, for a request whose currents have yet to be found."""
    tests = output_tests(request) if current_limits(request.rig) else []
    assumed = {t.level_name: t.needed_ma or t.limit.cap_ma for t in tests if t.limit}
    first_info(replace(request, levels={**request.levels, **assumed}) if assumed else request)


def output_tests(request: Request) -> list[OutputTest]:
    """What each output of the stimulators that the protocol uses can be tried with."""
    plan = request.plan
    return Stimuli(request.rig.for_plan(plan), plan, request.protocol.document).tests


def simulation_for(
    protocol: Protocol | None, rig: Rig, seed: int = 0, effect: float = 1, person: int | None = None
) -> Simulation | None:
    """None if the rig's sensors are all real. `person` is the seed of the head, if another."""
    if "simulated" not in (rig.eeg, rig.force):
        return None
    outline = protocol.outline if protocol else None
    amplifier, config = (
        (outline and outline.amplifier) or Amplifier(),
        rig.simulation or SimulationConfig(),
    )
    conditions = {each.name for each in protocol.conditions} if protocol else set()
    conditions |= {name.partition("/")[0] for name in conditions}
    for name in set(config.press_n or ()) - conditions if conditions else ():
        raise InputError(
            f"The rig has a force for '{name}', which is no condition of this study. "
            + suggest(name, conditions)
        )
    by_folded, loose = (
        {name.casefold(): name for name in amplifier.channels},
        config.loose_electrode,
    )
    if loose and loose.casefold() not in by_folded:
        raise InputError(
            f"The rig loosens the electrode '{loose}', which this study's simulated cap lacks. "
            + suggest(loose, amplifier.channels)
        )
    return Simulation(
        amplifier=amplifier,
        seed=seed,
        person=seed if person is None else person,
        effect=effect * (outline.simulated_effect if outline else 1),
        line_hz=rig.line_frequency,
        has_force=rig.force == "simulated",
        has_sensors=any(each.simulated for each in rig.timing.values()),
        delay_s=config.delay_ms / 1000,
        loose_electrode=loose and by_folded[loose.casefold()],
        loose_after_s=_LOOSE_AFTER_S if config.loose_after_s is None else config.loose_after_s,
        others=config.also_record or (),
    )


def current_problem(test: OutputTest, found_ma: float | None) -> str | None:
    """Why a session cannot start with the current that was found, if it cannot."""
    assert test.limit
    if found_ma is None:
        return f"Find the current of '{test.device}' with the participant first."
    if not 0 < found_ma <= test.limit.cap_ma:
        return (
            f"The current of '{test.device}' must be above 0, and within the rig's cap of "
            f"{test.limit.cap_ma:g} mA."
        )
    if found_ma < test.needed_ma:
        return (
            f"This study can ask '{test.device}' for {test.needed_ma:g} mA, and the participant "
            f"has accepted {found_ma:g} mA. Go on in steps, or lower the study's strongest current."
        )
    return None


def _levels(request: Request, tests: list[OutputTest]) -> dict[str, float]:
    allowed, by_name = request.protocol.outline.levels or Levels(), {t.level_name: t for t in tests}
    for name, level in request.levels.items():
        if name not in by_name or not (by_name[name].limit or allowed.min <= level <= allowed.max):
            raise InputError(
                f"A level is set for {' or '.join(map(repr, by_name))}, from {allowed.min:.0%} to "
                f"{allowed.max:.0%}. '{name}' at {level:.0%} is outside that."
            )
    return {
        name: _current_ma(request, test) if test.limit else request.levels.get(name, allowed.start)
        for name, test in by_name.items()
    }


def _current_ma(request: Request, test: OutputTest) -> float:
    """The virtual participant accepts whatever the protocol needs."""
    assert test.limit
    found_ma = request.levels.get(test.level_name)
    if found_ma is None and test.device in request.rig.simulated_devices:
        found_ma = test.needed_ma or min(_VIRTUAL_MA, test.limit.cap_ma)
    if problem := current_problem(test, found_ma):
        raise InputError(problem)
    assert found_ma
    return found_ma
