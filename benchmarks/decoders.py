"""The general decoders on real EEG, leaving out one run at a time."""

from analysis.pipeline import headline_of
from analysis.reading.files import read_files
from analysis.recording import Dataset
from benchmarks import SHARED_DATA
from protocols.model.analysis_spec import AnalysisSpec


def measure(_folder):
    if not SHARED_DATA.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    for runs in ((6, 10, 14), (4, 8, 12), (3, 7, 11)):
        files = [SHARED_DATA / "motor-imagery" / f"S001R{run:02d}.edf" for run in runs]
        print(
            runs,
            *(
                f"{name} {score(files, name, ('T1', 'T2')).accuracy:.3f}"
                for name in ("csp", "rhythms")
            ),
        )
    print(
        "P300, evoked: AUC "
        f"{score(sorted(SHARED_DATA.glob('p300/*.csv')), 'evoked', ('1', '2')).auc:.3f}"
    )


def score(files, name, classes):
    return headline_of(
        Dataset(read_files(files), AnalysisSpec(name=name, classes=classes)), with_p=False
    )
