"""Seeded shops of the classic kinds, as model text."""

from itertools import pairwise
from random import Random


def job_shop(jobs, machines, seed):
    chance = Random(seed)
    lines = [f"machine m[1..{machines}]"]
    for job in range(jobs):
        route = chance.sample(range(1, machines + 1), machines)
        lines.append(
            f"job j[{job}] {{ {'; '.join(f'op o[{m}] on m[{m}] takes {chance.randint(1, 99)}' for m in route)} }}"
        )
    return "\n".join(lines)


def flow_shop(jobs, stages, seed, objective="makespan", setups=False):
    chance = Random(seed)
    lines = [f"machine m[{m}] {{ ready: {chance.randint(0, 9)}; state: {{ size: 1 }} }}" for m in range(stages)]
    for job in range(jobs):
        keys = f"release: {chance.randint(0, 15)}; due: {chance.randint(10, 60)}; weight: {chance.randint(1, 3)}"
        operations = "; ".join(f"op o[{m}] on m[{m}] takes {chance.randint(0, 12)}" for m in range(stages))
        lines.append(f"job j[{job}] {{ {keys}; let size = {chance.randint(1, 4)}; {operations} }}")
    lines += ["setup on m { takes: (3 * prev.size + next.size) % 7 }"] * setups
    return "\n".join([*lines, "require same_order(m)", f"minimize {objective}"])


def project(tasks, pools, seed):
    chance = Random(seed)
    lines = [f"pool p[1..{pools}] {{ size: 300 }}", "machine crane", "job work { order: free"]
    for task in range(tasks):
        need = " + ".join(f"{chance.randint(50, 200)} * p[{p}]" for p in chance.sample(range(1, pools + 1), 2))
        after = ", ".join(f"t[{other}]" for other in range(task) if chance.random() < 0.15)
        time = chance.randint(0, 9)
        crane = " + crane" if time > 6 else ""
        lines.append(
            f"op t[{task}] on {need}{crane} takes {time} {{ after: [{after}]; release: {chance.randint(0, 6)} }}"
        )
    return "\n".join([*lines, f"require start(t[{tasks - 1}]) >= end(t[0]) + 4", "}"])


def project_with_modes(tasks, level, seed):
    """Faster modes draw more on two stocks, and some need more of a pool than there is."""
    chance = Random(seed)
    lines = ["pool p[1..2] { size: 9 }", f"stock s[1..2] {{ level: {level} }}", "job work { order: free"]
    for task in range(tasks):
        parts = [f"after: [{', '.join(f't[{other}]' for other in range(task) if chance.random() < 0.2)}]"]
        for speed, time in enumerate(sorted(chance.sample(range(10), 3), reverse=True), 1):
            need, draw = (f"{chance.randint(speed, 4 * speed)} * {kind}[{chance.randint(1, 2)}]" for kind in "ps")
            parts.append(f"mode on {need} takes {time} {{ consumes: {draw} }}")
        lines.append(f"op t[{task}] {{ {'; '.join(parts)} }}")
    return "\n".join([*lines, "}"])


def shop_without_slack(machines, operations, length, seed):
    """Each machine's time up to `length` is cut into operations, and jobs chain those that are close in time."""
    chance, pieces = Random(seed), []
    for machine in range(machines):
        cuts = [0, *sorted(chance.sample(range(1, length), operations - 1)), length]
        pieces += [(start, end, machine) for start, end in pairwise(cuts)]
    jobs = []
    for piece in sorted(pieces):
        idle = [job for job in jobs if job[-1][1] <= piece[0] and job[-1][2] != piece[2]]
        if idle:
            max(idle, key=lambda job: job[-1][1]).append(piece)
        else:
            jobs.append([piece])
    chance.shuffle(jobs)
    lines = [f"machine m[0..{machines - 1}]"]
    for number, job in enumerate(jobs):
        steps = (f"op o[{at}] on m[{machine}] takes {end - start}" for at, (start, end, machine) in enumerate(job))
        lines.append(f"job j[{number}] {{ {'; '.join(steps)} }}")
    return "\n".join(lines)
