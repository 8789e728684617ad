from dataclasses import asdict

import kplex_graphdb as kp

from ..options import AsJson
from ..report import Report
from ..source import Source


def info(*, as_json: AsJson = False, source: Source) -> Report:
    """Describe a graph: its size, degeneracy, memory needs, and how large its k-plexes can be."""
    report = Report(as_json)
    graph = source.read(report)
    with report.step("compute", "Measuring"):
        described = kp.describe(graph)
    report.facts |= asdict(described)
    if not as_json:
        print(described)
    return report
