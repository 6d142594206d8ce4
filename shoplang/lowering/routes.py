"""Skipping and routes become decisions, which say what is performed."""

from collections import defaultdict

from shoplang.lowering.draft import Case, Draft, JobDraft

PERFORM, SKIP = 0, 1


def add_skips(draft: Draft) -> None:
    """A job with a `skip_cost` may be left out. A job that comes after it then is too, and only then."""
    causes = _causes_of_skipping(draft)
    for name in causes:
        job = draft.jobs[name]
        job.decisions.append(job.decision("perform or skip", [PERFORM, SKIP], job.source.span))
        job.performed = job.decisions[-1].tagged(PERFORM)
    for name, roots in causes.items():
        job = draft.jobs[name]
        if name not in roots:
            draft.forbid(~_performed(job), *(_performed(draft.jobs[root]) for root in roots), span=job.source.span)
        followers = [(_performed(job), job.source.after)]
        followers += [(work.present, op.after) for work, op in zip(job.operations, job.source.operations, strict=True)]
        for follower, refs in followers:
            for earlier in dict.fromkeys(ref.job for ref in refs if ref.job in causes and ref.job != name):
                draft.forbid(~_performed(draft.jobs[earlier]), follower, span=follower.work.span)


def add_routes(draft: Draft) -> None:
    """Each `choose` takes one route, and an operation is performed if its route and its job are."""
    for job in draft.jobs.values():
        if job.source.routes:
            _add_choices(draft, job)
        if job.source.routes or job.performed:
            for work, op in zip(job.operations, job.source.operations, strict=True):
                draft.perform_only(work, job.performed if op.route is None else job.on_route[op.route])


def routes_of(job: JobDraft, position: int) -> set[int]:
    """All the routes that must be taken for the operation at `position` to be performed."""
    found = set()
    route = job.source.operations[position].route
    while route is not None:
        found.add(route)
        route = job.source.routes[route].parent
    return found


def _add_choices(draft: Draft, job: JobDraft) -> None:
    routes = job.source.routes
    choices = defaultdict(list)
    for index, route in enumerate(routes):
        choices[route.choice].append(index)
    paths = [routes_of(job, position) for position in range(len(job.operations))]
    decisions = []
    for members in choices.values():
        names = " or ".join(routes[index].name for index in members)
        decision = job.decision(names, members, routes[members[0]].span)
        decisions.append((decision, routes[members[0]].parent))
        job.on_route.update((index, decision.tagged(index)) for index in members)
        governed = (work for work, path in zip(job.operations, paths, strict=True) if not path.isdisjoint(members))
        next(governed, job.operations[-1]).lead += (decision,)
    for decision, parent in decisions:
        draft.perform_only(decision, job.performed if parent is None else job.on_route[parent])


def _performed(job: JobDraft) -> Case:
    assert job.performed is not None
    return job.performed


def _causes_of_skipping(draft: Draft) -> dict[str, list[str]]:
    """For each job that may be skipped, the jobs with a `skip_cost` that take it with them."""
    roots = [job.name for job in draft.shop.jobs if job.skip_cost is not None]
    followers: dict[str, dict[str, None]] = defaultdict(dict)
    for job in draft.shop.jobs if roots else ():
        for ref in (*job.after, *(ref for op in job.operations for ref in op.after)):
            followers[ref.job][job.name] = None
    causes: dict[str, list[str]] = defaultdict(list)
    for root in roots:
        waiting = [root]
        while waiting:
            name = waiting.pop()
            if causes[name][-1:] != [root]:
                causes[name].append(root)
                waiting.extend(followers[name])
    return dict(causes)
