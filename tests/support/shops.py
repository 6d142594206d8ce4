"""Seeded shops of the classic kinds, as model text."""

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
