"""What testing finds, as a table, as JSON and as JUnit XML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from shoplang.diagnostics import Diagnostic
from shoplang.exact import plain
from shoplang.reports.text import counted, printable, ranks_text
from shoplang.testing.results import Tested, Trial

_CELL = 11
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Table:
    """Models by back ends. Its widths are set beforehand, so that each row can be shown as soon as it is known."""

    def __init__(self, paths: Sequence[Path], backends: Sequence[str]) -> None:
        self._width = max(len("model"), *(len(str(path)) for path in paths))
        self.heading = self._line("", "model", backends)

    def row(self, model: Tested) -> str:
        cells = ["does not compile"] if model.faults else map(_cell, model.trials)
        return self._line("ok" if model.ok else "FAIL", str(model.path), cells)

    def _line(self, verdict: str, name: str, cells: Iterable[str]) -> str:
        return "  ".join(
            [f"{verdict:4}", printable(name).ljust(self._width), *(c.ljust(_CELL) for c in cells)]
        ).rstrip()


def _cell(trial: Trial) -> str:
    plan = trial.plan
    if plan is None:
        return trial.verdict
    text = plan.status if plan.objective is None else ranks_text(plan.objective).replace(" then ", ", ")
    return text + "*" * (plan.status == "optimal") + " !" * (not trial.ok)


def summary(models: Sequence[Tested]) -> str:
    failed = sum(not model.ok for model in models)
    counts = f"{counted(len(models), 'model')}: {len(models) - failed} passed, {failed} failed"
    unexpected = any(trial.verdict == "failed" for model in models for trial in model.trials)
    return f"{counts}  (* proved optimal{', ! not as expected' * unexpected})"


def findings(model: Tested) -> Iterator[Diagnostic]:
    """All that did not pass. What does not fail the model is a note."""
    yield from model.faults
    for trial in model.trials:
        for diagnostic in trial.diagnostics:
            named = (
                diagnostic.message if trial.verdict != "refused" else f"`{trial.backend}` refused: {diagnostic.message}"
            )
            yield replace(diagnostic, message=named, severity="error" if _counts(trial, model) else "note")
    yield from model.contradictions


def _counts(trial: Trial, model: Tested) -> bool:
    """Whether the trial is a reason for the model to fail. If no back end ran it, all are."""
    return not trial.ok or all(each.plan is None for each in model.trials)


def to_json(models: Sequence[Tested]) -> dict[str, object]:
    return {
        "format": 1,
        "status": "passed" if all(model.ok for model in models) else "failed",
        "models": [
            {
                "path": str(model.path),
                "status": "passed" if model.ok else "failed",
                "backends": {trial.backend: _trial_json(trial) for trial in model.trials},
                "diagnostics": [each.to_json() for each in findings(model)],
            }
            for model in models
        ],
    }


def _trial_json(trial: Trial) -> dict[str, object]:
    plan = trial.plan
    return {
        "verdict": trial.verdict,
        "status": plan and plan.status,
        "objective": plan and plan.objective and [plain(value) for value in plan.objective],
        "bound": plan and [None if value is None else plain(value) for value in plan.bound],
        "seconds": round(trial.seconds, 3),
    }


def to_junit(models: Sequence[Tested]) -> bytes:
    """A suite for each model, with a case for each back end and one for their agreement."""
    root = ElementTree.Element("testsuites", name="shop test")
    for model in models:
        suite = ElementTree.SubElement(root, "testsuite", name=_xml(str(model.path)))
        if model.faults:
            _add_case(suite, "compile", "error", model.faults)
        for trial in model.trials:
            tag = "skipped" if not _counts(trial, model) else "error" if trial.verdict == "crashed" else "failure"
            _add_case(suite, trial.backend, tag, trial.diagnostics, trial.seconds)
        if sum(trial.plan is not None for trial in model.trials) > 1:
            _add_case(suite, "agreement", "failure", model.contradictions)
    for group in (root, *root):
        group.set("tests", str(len(group.findall(".//testcase"))))
        for total, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            group.set(total, str(len(group.findall(f".//{tag}"))))
        group.set("time", f"{sum(float(case.attrib['time']) for case in group.iter('testcase')):.3f}")
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _add_case(
    suite: ElementTree.Element, name: str, tag: str, reasons: Sequence[Diagnostic], seconds: float = 0.0
) -> None:
    """The case has passed if there are no reasons. Else they go into an element `tag`."""
    case = ElementTree.SubElement(suite, "testcase", classname=suite.attrib["name"], name=name, time=f"{seconds:.3f}")
    if reasons:
        ElementTree.SubElement(case, tag, message=_xml(reasons[0].message)).text = _xml("\n".join(map(str, reasons)))


def _xml(text: str) -> str:
    return _NOT_XML.sub("?", text)
