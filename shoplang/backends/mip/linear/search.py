"""One request, from building the model to the solver's verdict."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name

from pyomo.common.gc_manager import PauseGC

from shoplang.backends.board import Settings
from shoplang.backends.mip.linear import highs, others
from shoplang.backends.mip.linear.answers import Answers
from shoplang.backends.mip.linear.matrix import matrix_of
from shoplang.backends.mip.linear.messages import Ended, Message, Request


def search(
    request: Request, settings: Settings, send: Callable[[Message], None], must_stop: Callable[[], bool]
) -> Ended:
    with PauseGC():
        program = resolve_name(request.build)(request.data)
        model = program.model
        if request.most is not None:
            program.require("good_enough", [model.objective.expr <= request.most])
        matrix = matrix_of(model)
    highs.use_threads(settings.workers)
    complete = partial(highs.complete, matrix, settings)
    answers = Answers(matrix, request.wanted, complete, send)
    start = None if request.start is None else complete(matrix.point_of(request.start))
    if start is not None:
        answers.offer(start)
    if must_stop():
        return Ended.STOPPED
    if settings.mip_solver == "highs":
        return highs.search(matrix, start, settings, answers, must_stop)
    return others.search(model, matrix, start, settings, answers)
