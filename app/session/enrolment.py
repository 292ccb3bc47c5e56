"""Who a new session is of: its visit, and whether the ID may be a slip for a known one."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from app.session.folder import PastSession, check_visit, past_session, past_sessions
from protocols.errors import InputError
from protocols.formats.session_info import SessionInfo
from protocols.study.ids import bare, look_alike
from protocols.study.participants import read_participants
from protocols.study.visits import next_visit


class Enrolment(NamedTuple):
    """`meant` is a known ID that this one looks like."""

    visit: str
    meant: str = ""
    warnings: tuple[str, ...] = ()


def enrol(
    participant: str, visit: str, study: str, root: Path, is_simulated: bool, has_feedback: bool
) -> Enrolment:
    """With no `visit`, it is the next. A session with feedback belongs to the last one instead."""
    participant = participant.strip()
    past = [p for p in past_sessions(root) if p.info and p.info.simulated == is_simulated]
    warnings = []
    known = [each.info.participant for each in past if each.info]
    try:
        known += read_participants(root).rows
    except InputError as error:
        # The table can be mended later, and the participant is waiting.
        warnings.append(str(error))
    meant = ""
    if participant not in known:
        meant = next((name for name in known if look_alike(name, participant)), "")
    if meant:
        warnings.append(f"{participant} is new here, and looks like {meant}. Did you mean {meant}?")
    own = _visits_of(participant, study, past)
    if visit:
        visit = check_visit(visit)
    else:
        visit = own[0].visit if has_feedback and own and own[0].visit else next_visit(own)
    if not has_feedback and any(info.visit.casefold() == visit.casefold() for info in own):
        warnings.append(
            f"{participant} has done visit {visit} already. The study will use the later session, "
            "if it is complete."
        )
    elif not has_feedback and own and own[0].visit and own[0].status != "complete":
        warnings.append(
            f"{participant}'s visit {own[0].visit} was not finished, and this is visit {visit}. To "
            f"make up for it, resume it, or give this session the visit {own[0].visit}."
        )
    return Enrolment(visit, meant, tuple(warnings))


def same_visit_as(folder: Path) -> str:
    """A warning if another session beside this one is now the same participant's same visit."""
    own = past_session(folder)
    if own.info is None or own.why_excluded or own.info.feedback or not own.info.visit:
        return ""
    others = [
        each for each in past_sessions(folder.absolute().parent) if not each.folder.samefile(folder)
    ]
    visits = (info.visit for info in _visits_of(own.info.participant, own.info.protocol, others))
    if own.info.visit.casefold() not in map(str.casefold, visits):
        return ""
    return (
        f"{own.info.participant} now has two sessions of visit {own.info.visit}, and the study "
        "uses only the later complete one. If they were two visits, correct one's visit."
    )


def _visits_of(participant: str, study: str, past: Sequence[PastSession]) -> list[SessionInfo]:
    """The newest first."""
    infos = (each.info for each in past if each.info and not each.why_excluded)
    return [
        info
        for info in infos
        if (bare(info.participant), info.protocol) == (bare(participant), study)
        and not info.feedback
    ]
