"""What a report says of cluster tests."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from analysis.report.content import Table
from analysis.report.page import SIGNIFICANT, format_p
from analysis.statistics.clusters import LEAST_UNITS, NEIGHBOURS
from protocols.sentences import listed


class Cluster(Protocol):
    """One that also spans frequencies has `from_hz` and `to_hz`."""

    @property
    def from_s(self) -> float: ...
    @property
    def to_s(self) -> float: ...
    @property
    def sign(self) -> str: ...
    @property
    def channels(self) -> list[str]: ...
    @property
    def p_value(self) -> float: ...
    def _asdict(self) -> Mapping[str, object]: ...


# By what was tested, with the smallest p-value first. None stands for too few units.
Tests = Mapping[str, Sequence[Cluster] | None]


def cluster_summary(tests: Tests, against: str) -> list[str]:
    lines = []
    for name, clusters in tests.items():
        spoken = name.replace(" − ", " minus ")
        if clusters and clusters[0].p_value < SIGNIFICANT:
            lines.append(f"{spoken} differs from {against}, {format_p(clusters[0].p_value)}.")
        elif clusters is not None:
            lines.append(f"{spoken} does not reliably differ from {against}.")
    return lines


def clusters_parts(tests: Tests, permutations: int, units: str) -> Iterator[Table | str]:
    found = [
        (name, cluster)
        for name, clusters in tests.items()
        for cluster in clusters or ()
        if cluster.p_value < SIGNIFICANT
    ]
    if found:
        rows = [_row(name, cluster) for name, cluster in found]
        caption = (
            f"Clusters with p < {SIGNIFICANT:g}, from up to {permutations} permutations of the "
            f"{units}. A cluster shows that there is a response or a difference; its edges are not "
            "exact."
        )
        yield Table("clusters", caption, list(rows[0]), [list(row.values()) for row in rows])
    for name, clusters in tests.items():
        if clusters is None:
            yield f"{name} is not tested, since a cluster test needs {LEAST_UNITS} {units}."
        elif name not in dict(found):
            yield f"The cluster test finds nothing in {name} at p < {SIGNIFICANT:g}."


def _row(name: str, cluster: Cluster) -> dict[str, object]:
    ends = (("from (Hz)", "from_hz"), ("to (Hz)", "to_hz"))
    return {
        "condition": name,
        "sign": cluster.sign,
        "from (ms)": 1000 * cluster.from_s,
        "to (ms)": 1000 * cluster.to_s,
        **{column: getattr(cluster, key) for column, key in ends if hasattr(cluster, key)},
        "channels": len(cluster.channels),
        "mostly": ", ".join(cluster.channels[:4]),
        "p": cluster.p_value,
    }


def how_clusters_were_tested(
    tested: Sequence[str], over: str, permutations: int, units: str
) -> str:
    text = (
        f"Two-sided cluster permutation tests (Maris and Oostenveld, 2007) were run on "
        f"{listed(tested)}, over all channels and {over}. Clusters join t-values with p < 0.05, "
        f"across each channel's {NEIGHBOURS} nearest neighbours, and their sums were compared with "
        f"up to {permutations} permutations of the {units}."
    )
    return f"{text} The tests are not corrected for their number." if len(tested) > 1 else text
