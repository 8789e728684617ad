"""Where a result goes besides Neo4j: the screen, a file or a picture."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, get_args

import kplex_graphdb as kp

from .messages import log
from .options import OUTPUT, AsJson, option
from .report import Report
from .source import Source
from .startup import require_extra

Format = Literal["csv", "jsonl", "parquet", "arrow"]


@dataclass(frozen=True)
class Output:
    output: Annotated[
        str | None,
        option(OUTPUT, "-o --output", "FILE", "Save the result; - is standard output."),
    ] = None
    output_format: Annotated[
        Format | None,
        option(
            OUTPUT,
            "--output-format",
            "NAME",
            "csv, jsonl, parquet or arrow. Default: by the file's ending.",
        ),
    ] = None
    as_json: AsJson = False

    def __post_init__(self) -> None:
        if self.as_json and self.to_stdout:
            raise kp.InputError("--json and the result cannot share standard output. Use -o FILE.")

    @property
    def to_stdout(self) -> bool:
        return self.output == "-" or (self.output is None and self.output_format is not None)

    @property
    def to_file(self) -> bool:
        return self.output not in (None, "-")

    @property
    def for_people(self) -> bool:
        """Whether standard output is free for the readable form of the result."""
        return not self.as_json and not self.to_stdout

    def check_file(self, source: Source) -> None:
        if self.output is None or self.output == "-":
            return
        path = Path(self.output)
        check_target(path, source)
        if self.output_format is None and path.suffix.lower()[1:] not in get_args(Format):
            raise kp.InputError(
                f"Cannot tell what to write to {path}. End its name in .csv, .jsonl, .parquet or "
                ".arrow, or give --output-format."
            )

    def write(self, result: "kp.Communities | kp.MaximumKplex | kp.KplexStream") -> None:
        kp.write_result(result, self.output or "-", format=self.output_format)

    def save(
        self, result: "kp.Communities | kp.MaximumKplex", plot: Path | None, report: Report
    ) -> None:
        if plot is not None:
            with report.step("write", "Drawing"):
                kp.write_plot(result, plot)
            log.info(f"Drew {plot}.")
        if self.to_file or self.to_stdout:
            with report.step("write", None):
                self.write(result)
        if self.to_file:
            log.info(f"Saved {self.output}.")


def check_plot(plot: Path | None, source: Source) -> None:
    if plot is not None:
        require_extra("plot", "--plot")
        check_target(plot, source)


def check_target(path: Path, source: Source) -> None:
    check_writable(path)
    for read in (source.path, source.login.env_file):
        if read is not None and os.path.exists(read) and path.is_file() and path.samefile(read):
            raise kp.InputError(f"{path} is an input of this command. Write to another file.")


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise kp.InputError(f"Cannot write {path}: it is a folder. Name a file.")
    if not path.parent.is_dir():
        raise kp.InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise kp.InputError(f"Cannot write {path}: permission denied. Choose another place.")
