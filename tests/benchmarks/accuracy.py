"""The engine's tables in docs/validation.md: accuracy.py DATA_FOLDER [assisted|rules].

The folder holds nights/ (EDF with NAME.stages.txt), and complete/ and tables/ (per-epoch .npz).
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from hypnodesk import Evidence, Stage, analyse, generalise, personalise
from hypnodesk.night.stage_agreement import Agreement
from hypnodesk.workflows.evaluation import Draw, measure, replay

SLIPS_TO = {
    Stage.W: Stage.N1,
    Stage.N1: Stage.N2,
    Stage.N2: Stage.N1,
    Stage.N3: Stage.N2,
    Stage.R: Stage.N1,
}


def load(path, prior="matched"):
    if path.suffix == ".edf":
        return analyse(path), tuple(map(Stage, path.with_suffix(".stages.txt").read_text().split()))
    table = np.load(path)
    parameters = {
        k.removeprefix("parameter_"): table[k] for k in table if k.startswith("parameter_")
    }
    return Evidence(table["features"], table[f"prior_{prior}"], parameters), tuple(
        map(Stage, table["stages"])
    )


def is_confirmation(path):
    """The people whose nights were not looked at while the settings were chosen."""
    return path.suffix == ".npz" and int(path.stem[3:5]) % 4 != 0


def figures_of(path, budget, method="assisted", prior="matched", wrong=0.0, draw=Draw.SUGGESTED):
    evidence, truth = load(path, prior)
    slips = np.random.default_rng(0).random(len(truth)) < wrong
    answers = [SLIPS_TO[stage] if slip else stage for stage, slip in zip(truth, slips, strict=True)]
    return measure(replay(evidence, answers, budget, method, draw=draw), truth)


def mean(nights, key):
    return f"{np.mean([night[key] for night in nights]):.3f}" if nights else "–"


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def assisted_tables(sets, pool):
    rows = [
        (name, budget, {}) for name in ("complete", "nights") for budget in (0, 0.05, 0.1, 0.15)
    ]
    rows += [
        ("tables", 0, {}),
        *(("tables", 0.1, o) for o in ({}, {"prior": "mismatched"}, {"wrong": 0.1})),
    ]
    reviews = []
    print_row(
        "Set",
        "Labelled",
        "Kappa",
        "Confirmation",
        "Unlabelled",
        "Prior, same effort",
        "Calibration",
        "Worst",
    )
    for name, budget, options in rows:
        nights = list(pool.map(partial(figures_of, budget=budget, **options), sets[name]))
        unseen = [
            night for night, path in zip(nights, sets[name], strict=True) if is_confirmation(path)
        ]
        others = (
            mean(nights, key)
            for key in ("kappa_unlabelled", "kappa_prior_reviewed", "calibration_error")
        )
        worst = f"{min(night['kappa'] for night in nights):.3f}"
        print_row(
            f"{name} {options or ''}",
            f"{budget:.0%}",
            mean(nights, "kappa"),
            mean(unseen, "kappa"),
            *others,
            worst,
        )
        reviews += [(name, budget, nights)] * (budget > 0 and name != "tables")
    print_row("Set", "Labelled", "Errors", "In 30 flags", *nights[0]["error_minutes"])
    for name, budget, nights in reviews:
        errors, caught = (
            sum(n[key] for n in nights) for key in ("errors", "errors_in_first_30_flags")
        )
        minutes = np.array([list(night["error_minutes"].values()) for night in nights], dtype=float)
        sizes = (f"{size:.1f}" for size in np.nanmean(np.abs(minutes), axis=0))
        print_row(
            name, f"{budget:.0%}", f"{errors / len(nights):.0f}", f"{caught / errors:.0%}", *sizes
        )


def rule_tables(sets, pool):
    print_row("Set", "Method", "Draw", "Defaults", "5%", "10%", "15%", "20%")
    for name, paths in (("nights", sets["nights"]), ("tables", sets["tables"][::4])):
        runs = [
            ("rules", Draw.SUGGESTED),
            *((m, Draw.PER_STAGE) for m in ("rules", "rules-ce", "rules-shared")),
        ]
        for method, draw in runs:
            cells = []
            for budget in (0, 0.05, 0.1, 0.15, 0.2):
                nights = list(
                    pool.map(partial(figures_of, budget=budget, method=method, draw=draw), paths)
                )
                cells.append(
                    mean(nights, "kappa") + f" ({mean(nights, 'kappa_unlabelled')})" * (budget > 0)
                )
            print_row(name, method, draw.value, *cells)
    tested = sets["tables"][::4]
    others = [path for path in sets["tables"] if path.stem[:5] not in {t.stem[:5] for t in tested}]
    thresholds = generalise((e, dict(enumerate(truth))) for e, truth in map(load, others[::2]))
    kappas = [
        Agreement.between(
            personalise(evidence, {}, "rules", thresholds=thresholds).stages, truth
        ).kappa
        for evidence, truth in map(load, tested)
    ]
    print(f"Generalised over {len(others[::2])} nights of other people: {np.mean(kappas):.3f}")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    data = {
        name: sorted(path for path in (folder / name).iterdir() if path.suffix in (".edf", ".npz"))
        for name in ("nights", "complete", "tables")
    }
    with ProcessPoolExecutor() as workers:
        for part in sys.argv[2:] or ("assisted", "rules"):
            {"assisted": assisted_tables, "rules": rule_tables}[part](data, workers)
