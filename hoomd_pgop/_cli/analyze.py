"""``hoomd-pgop analyze``: stream frames through the calculators, on one rank or several."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

from .._base.arrays import Floats
from .._base.words import counted
from .._calculators.calculator import method_of
from .._files import Frame
from .._files.series import Series
from .._files.source import Chunks, naming
from .._nucleus.classified import Classified
from .._ranks.collectives import Ranks
from .._ranks.communicator import Comm, launched_world
from .._report.page import Page
from .._report.run import Run
from .captured import captured_events, marks_of
from .console import Console, one_line
from .crystals import classifier_settings, make_classifier
from .evaluation import FrameResult, evaluate, make_calculator
from .inputs import input_settings, open_source
from .nuclei import find_nuclei, measure_nuclei
from .results import REPORT, Results, check_folder, default_folder
from .spool import Spool
from .stopping import StopRequests
from .summary import aligned, describe_outcome, describe_settings

Outcome = FrameResult | BaseException


def analyze(args: Namespace, console: Console) -> None:
    world = launched_world()
    ranks = Ranks(world)
    console.muted = ranks.rank != 0
    with ExitStack() as stack:
        with ranks.failing_together():
            source = open_source(args)
            stack.enter_context(closing(source))
        length = _agreed_length(args, source, ranks)
        with ranks.failing_together():
            analysis = _Analysis(args, source, length, world, console)
        analysis.run(stack.enter_context(StopRequests()))


def _agreed_length(args: Namespace, source: Series, ranks: Ranks) -> int:
    """Return the number of frames that every rank sees: the file may still be growing."""
    files = [path.absolute() for path in args.files]
    if len(set(ranks.share(repr(vars(args) | {"files": files})))) > 1:
        raise ValueError("MPI ranks share one analysis, but were given different files or options")
    return min(ranks.share(len(source)))


class _Analysis:
    """Each rank evaluates one frame a round. Rank 0 writes them in order, as one process would."""

    def __init__(
        self, args: Namespace, source: Series, length: int, world: Comm, console: Console
    ) -> None:
        self._args, self._source, self._world, self._console = args, source, world, console
        self._ranks = Ranks(world)
        self._folder = args.output or default_folder(source.paths)
        self._frames = range(length)[args.frames]
        if not self._frames:
            choice = ", and --frames selects none" if length else ""
            raise ValueError(f"{source.name} has {counted(length, 'frame')}{choice}")
        self._read_ahead: dict[int, tuple[Frame, Chunks]] = {}
        self._first_chunks: Chunks = {}
        with self._naming(self._frames[0]):
            self._first, self._first_chunks = self._load(self._frames[0], keep=True)
        self._types = self._checked_types()
        self._pgop = make_calculator(args, self._first.dimensions)
        self._classifier = make_classifier(args)
        if self._ranks.rank == 0:
            inputs = [*source.paths, source.topology, *args.cells.values(), args.events]
            check_folder(self._folder, inputs, args.overwrite)
            self._event_file, self._captured = captured_events(args, source, length, console)
        self._spool: Spool | None = None
        self._results: Results | None = None
        self._last: FrameResult | None = None
        for warning in source.warnings:
            console.warn(warning)

    def run(self, stop: StopRequests) -> None:
        failure = self._on_first_rank(lambda: self._choose_width(stop))
        self._pgop = self._ranks.broadcast(self._pgop, 0)
        size = self._ranks.size
        with self._console.progress_bar(len(self._frames)) as bar:
            for start in range(0, len(self._frames), size):
                if failure:
                    break
                indices = self._frames[start : start + size]
                mine = indices[self._ranks.rank : self._ranks.rank + 1]
                outcomes = self._gathered([self._outcome(index, stop) for index in mine])
                failure = self._on_first_rank(self._write, outcomes)
                bar.update(len(indices))
        failure = self._on_first_rank(self._finish, failure, stop) or failure
        if failure:
            raise failure

    def _gathered(self, outcomes: list[Outcome]) -> list[Outcome]:
        """Return all ranks' outcomes on rank 0, and none elsewhere."""
        if self._world is None:
            return outcomes
        return [each for part in self._world.gather(outcomes) or [] for each in part]

    def _on_first_rank(self, action: Callable[..., None], *arguments: Any) -> BaseException | None:
        """Run on rank 0, and tell every rank how it failed, so that none is left waiting."""
        failure = None
        if self._ranks.rank == 0:
            try:
                action(*arguments)
            except (Exception, KeyboardInterrupt) as error:
                failure = error
        shared = self._ranks.broadcast(failure, 0)
        return failure or shared

    def _naming(self, index: int) -> Any:
        return naming(self._source.place_of(index))

    def _load(self, index: int, keep: bool = False) -> tuple[Frame, Chunks]:
        """Return a frame and its part of the GSD copy. Keep one that will be asked for again."""
        loaded = self._read_ahead.pop(index, None)
        if loaded is None:
            frame, chunks = self._source.load(index)
            loaded = frame, {} if self._args.no_gsd else chunks(self._first_chunks)
        if keep:
            self._read_ahead[index] = loaded
        return loaded

    def _checked_types(self) -> list[str]:
        """Return the types that get a value. Text files name only those in use: try both ends."""
        known = list(self._first.types)
        # A run that blew up ends in a bad frame, which must not cost the good ones before it.
        with suppress(ValueError, RuntimeError):
            last, _ = self._load(self._frames[-1], keep=True)
            known += [name for name in last.types if name not in known]
        for name in (*(self._args.types or ()), *(self._args.neighbor_types or ())):
            if name not in known:
                raise ValueError(f"{self._source.name} has no type {name!r}; its types are {known}")
        return [name for name in known if name in (self._args.types or known)]

    def _choose_width(self, stop: StopRequests) -> None:
        """Settle the automatic width first, so that all ranks and the stored settings share it."""
        for index in self._frames:
            if not method_of(self._pgop).unsettled:
                return
            outcome = self._outcome(index, stop)
            if isinstance(outcome, BaseException):
                raise outcome
            self._last = outcome

    def _outcome(self, index: int, stop: StopRequests) -> Outcome:
        if self._last is not None and self._last.index == index:
            return self._last
        try:
            with stop.honored(), self._naming(index):
                frame, chunks = self._load(index)
                return evaluate(self._pgop, self._classifier, frame, chunks, index, self._args)
        except (Exception, KeyboardInterrupt) as error:
            return error

    def _write(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise outcome
            if self._results is None:
                self._results = self._start_results(outcome)
                self._spool = Spool(self._folder, self._frames) if self._classifier else None
            else:
                self._results.append(outcome)
            if self._spool:
                self._spool.append(outcome)
            self._last = outcome
            self._console.progress_note = (
                f"{self._results.frames_written:,} of {counted(len(self._frames), 'frame')} "
                f"finished and saved in {self._folder}"
            )
            if outcome.num_skipped:
                self._console.warn("particles without neighbours get NaN; see num_skipped")
            if outcome.num_incomplete:
                self._console.warn("some neighbour shells did not close; see num_incomplete")

    def _start_results(self, first: FrameResult) -> Results:
        args, frames = self._args, self._frames
        self._described = describe_settings(
            args, self._pgop, self._classifier, self._first, frames, self._source
        )
        if self._event_file:
            self._described["captured"] = (
                f"{counted(len(self._captured), 'event')} in {self._event_file}"
            )
        self._console.say(aligned(self._described))
        settings = {
            **input_settings(args, self._source),
            "frames": {"start": frames.start, "stop": frames.stop, "step": frames.step},
            "types": args.types,
            "neighbor_types": args.neighbor_types,
            "dimensions": self._first.dimensions,
            "atom_style": args.atom_style,
            "nth": args.nth,
            # No value depends on the number of threads.
            "pgop": {key: value for key, value in self._pgop.settings.items() if key != "threads"},
            **classifier_settings(args, self._classifier),
            "event_file": self._event_file and str(self._event_file.absolute()),
        }
        return Results(
            self._folder,
            first,
            settings,
            self._types if len(self._types) > 1 else [],
            overwrite=args.overwrite,
            gsd_schema=None if args.no_gsd else self._source.schema_version,
        )

    def _finish(self, failure: BaseException | None, stop: StopRequests) -> None:
        results, console = self._results, self._console
        if results is None or self._last is None:
            return
        results.close_frames()
        timeline = results.overview.timeline()
        marks = marks_of(self._captured, timeline) or results.overview.marks()
        structures = self._classifier.structures if self._classifier else None
        run = Run(timeline, self._first.dimensions, self._pgop.groups, structures, marks)
        try:
            # The frames before a bad one may hold the nucleus, but a request to stop is urgent.
            if self._spool and not isinstance(failure, KeyboardInterrupt):
                self._follow_nuclei(run, results, self._spool, stop)
        except (Exception, KeyboardInterrupt) as error:
            failure = failure or error
        if self._spool:
            self._spool.close()

        stopped = "interrupted" if isinstance(failure, KeyboardInterrupt) else "failed"
        results.finish(stopped if failure else "complete", run, console.warnings)
        if not self._args.no_report:
            cause = f": {one_line(failure)}" if stopped == "failed" and failure else ""
            notes = [f"The analysis stopped early ({stopped}{cause}); {console.progress_note}."]
            title, warnings = self._source.name, notes * bool(failure) + console.warnings
            sample = results.overview.sample()
            results.write_report(
                Page(title, run, *sample, self._described, results.settings, warnings)
            )
        if failure:
            raise failure
        console.say(describe_outcome(run, self._last, results.overview.events))
        console.say(console.progress_note)
        if not self._args.no_report:
            console.say(f"Open {self._folder / REPORT} in a browser.")

    def _follow_nuclei(self, run: Run, results: Results, spool: Spool, stop: StopRequests) -> None:
        def recall(index: int) -> tuple[Classified, Floats]:
            with stop.honored(), self._naming(index):
                bar.update()
                return spool.recall(index, self._source.load(index).frame)

        with self._console.progress_bar(None, "looking for a nucleus") as bar:
            found = find_nuclei(run, lambda index: recall(index)[0], self._args.nucleus_size)
        if not found:
            run.nuclei = []
            return
        total = sum(len(lineage.links) for _, lineage in found)
        with (
            self._console.progress_bar(total, "measuring it") as bar,
            results.nucleus_files() as files,
        ):
            run.nuclei = list(measure_nuclei(run, found, recall, files))
