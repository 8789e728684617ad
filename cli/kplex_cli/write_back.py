"""`--write`: storing a labelling in the Neo4j database that its graph came from."""

from dataclasses import dataclass
from typing import Annotated

import kplex_graphdb as kp

from .groups import flags_given
from .messages import counted, log
from .options import WRITE, option
from .report import Report
from .source import Source


@dataclass(frozen=True)
class WriteBack:
    write: Annotated[
        str | None,
        option(WRITE, "--write", "PROPERTY", "Store the labels in PROPERTY and PROPERTY_all."),
    ] = None
    dry_run: Annotated[
        bool, option(WRITE, "--dry-run", None, "Report the changes, and make none.")
    ] = False
    overwrite: Annotated[
        bool, option(WRITE, "--overwrite", None, "Replace values that kplex did not write.")
    ] = False
    allow_partial: Annotated[
        bool, option(WRITE, "--allow-partial", None, "Store the result even if it is incomplete.")
    ] = False
    batch_size: Annotated[
        int, option(WRITE, "--batch-size", "N", "Changed nodes in one transaction.", min=1)
    ] = 100_000

    def check_source(self, source: Source) -> None:
        flags = flags_given(self)
        if flags and self.write is None:
            raise kp.InputError(f"{flags[0]} has no effect without --write PROPERTY.")
        source.refuse_for_files(flags)

    def check_database(self, database: "kp.Database | None", graph: "kp.Graph") -> None:
        if self.write is not None and database is not None:
            database.check_write(graph, self.write, overwrite=self.overwrite)

    def store(
        self,
        result: "kp.Communities | kp.MaximumKplex",
        database: "kp.Database | None",
        report: Report,
    ) -> "kp.WriteReport | None":
        report.facts |= {"nodes_written": 0, "nodes_cleared": 0}
        if self.write is None or database is None:
            return None
        if not result.complete and not self.allow_partial:
            report.cut_short(
                "Nothing was written to Neo4j, because the search did not finish. "
                "Give it more time, or add --allow-partial."
            )
            return None
        with report.step("write", "Writing to Neo4j") as progress:
            written = database.write(
                result,
                self.write,
                overwrite=self.overwrite,
                allow_partial=self.allow_partial,
                dry_run=self.dry_run,
                batch_size=self.batch_size,
                progress=progress,
            )
        report.facts |= {
            "nodes_written": written.nodes_written,
            "nodes_cleared": written.nodes_cleared,
            "dry_run": self.dry_run,
        }
        changed = counted(written.nodes_written, "node")
        if not written.nodes_written and not written.nodes_cleared:
            log.info(f"The labels in {self.write} are up to date: nothing to write.")
        elif self.dry_run:
            log.info(f"Would label {changed} in {self.write}, and clear {written.nodes_cleared:,}.")
        else:
            log.info(f"Labelled {changed} in {self.write}, and cleared {written.nodes_cleared:,}.")
        return written
