"""A study of two groups and two visits, and the mishaps that its folder may have."""

import json
import shutil

import pandas as pd
from joblib import Parallel, delayed

from tests.commands import TWO_BY_TWO, simulate, stored


def record_study(root, people=6, settings=None):
    """The odd participants are controls. The response is twice as large at the second visit."""
    for visit in (1, 2):
        Parallel(n_jobs=-1)(
            delayed(simulate)(
                root,
                TWO_BY_TWO,
                settings,
                participant=f"P{n:02d}",
                seed=100 * visit + n,
                effect=3 * visit,
            )
            for n in range(1, people + 1)
        )
    rows = (
        f"P{n:02d}\t{'control' if n % 2 else 'patient'}\t{20 + n}\n" for n in range(1, people + 1)
    )
    (root / "participants.tsv").write_text("participant\tgroup\tage\n" + "".join(rows))
    return root


def session_of(root, participant, visit):
    (folder,) = (
        path.parent
        for path in root.glob(f"{participant}_*/session.json")
        if stored(path.parent, path.name).get("visit") == str(visit)
    )
    return folder


def restate(folder, **fields):
    """As if the session had been recorded so. A field of None is removed."""
    info = stored(folder, "session.json") | fields
    (folder / "session.json").unlink()
    kept = {key: value for key, value in info.items() if key not in fields or value is not None}
    (folder / "session.json").write_text(json.dumps(kept))


def copy_as(folder, target, **fields):
    restate(shutil.copytree(folder, target), **fields)
    return target


def table_in(folder, name):
    return pd.read_csv(folder / name, sep="\t")
