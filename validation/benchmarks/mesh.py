"""The triangular model's cost for each node and step on Shinnecock Inlet, beside ADCIRC's if it is named."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from harness import OUTPUT, Report, data, measure, yardstick
from support.mesh import add_adcirc_option, cpu_time, driver_of, run_adcirc, vary_deck
from tidenest.studies.refine import Plan, refine

WORK = OUTPUT / "mesh-benchmark"
# Lumped mass is explicit, and needs a shorter step. Both programs stop iterating at the deck's CONVCR.
MASSES = {"consistent": {}, "lumped": {"IM": 111112, "A00": 0.0, "B00": 1.0, "C00": 0.0, "DTDP": 3.0}}
TARGETS = {"consistent": 70, "lumped": 65}  # yardsticks for each node and step
LEADS = {"consistent": 8, "lumped": 4}  # times faster than ADCIRC
SHORE_MOVES = 6000.0  # [s] into the run, by when the tide has begun to flood and dry the bay
STEPS = 14400  # a day with the consistent mass: whole tides, with their flooding and drying


def whole_runs(
    report: Report, source: Path, program: Path | None, unit: float, masses: list[str], steps: int
) -> None:
    """Whole processes, from start to exit, with the deck's stations and a harmonic analysis."""
    for name in masses:
        cards = MASSES[name]
        days = (steps + 0.1) * cards.get("DTDP", 6.0) / 86400
        deck = vary_deck(source, WORK / name, RNDAY=days, THAS=days / 2, **cards)
        work = len(driver_of(deck).model.bed) * steps * unit
        ours = measure(
            [sys.executable, "-m", "tidenest", "run", deck, "-o", deck.parent / "ours", "--overwrite"]
        )
        report.at_most(f"{name}: yardsticks per node-step, whole process", TARGETS[name], ours.cpu / work)
        report.row("    in the steps alone", "", cpu_time(driver_of(deck), steps) / work)
        if program:
            theirs = run_adcirc(program, deck.parent)
            report.row("    ADCIRC, whole process", "", theirs / work)
            report.at_least("    times faster than ADCIRC", LEADS[name], theirs / ours.cpu)


def scaling(report: Report, source: Path, unit: float, masses: list[str], spin_up: float) -> None:
    for name in masses:
        deck = vary_deck(source, WORK / name, **MASSES[name])
        refine(deck, WORK / f"{name}-16", Plan("uniform", rounds=2), overwrite=True)
        small = driver_of(deck)
        large, shared = (driver_of(WORK / f"{name}-16" / "fort.15", threads) for threads in (1, 2))
        for driver in (small, large):
            driver.advance(round(spin_up / driver.step))
        # Turn about, so that a busy spell of the machine falls on both.
        turns = [(cpu_time(small, 50) / 50, cpu_time(large, 50) / 50) for _ in range(7)]
        costs = np.median(turns, axis=0) / [len(small.model.bed), len(large.model.bed)] / unit
        report.row(
            f"{name}: yardsticks at 3,070 and {len(large.model.bed):,} nodes",
            "",
            f"{costs[0]:.0f}, {costs[1]:.0f}",
        )
        report.at_most("    growth of the cost per node-step", 2, float(costs[1] / costs[0]))
        shared.restore(large.state())
        walls = []
        for driver in (large, shared):
            start = time.perf_counter()
            driver.advance(100)
            walls.append(time.perf_counter() - start)
        same = all(np.array_equal(array, shared.state()[key]) for key, array in large.state().items())
        report.row("    two threads give the same bits", True, same, same)
        report.row("    and are this many times faster", "", walls[0] / walls[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_adcirc_option(parser)
    parser.add_argument("--mass", choices=list(MASSES), help="default: both")
    parser.add_argument("--part", choices=("runs", "scaling"), help="default: both")
    parser.add_argument("--steps", type=int, default=STEPS, help="of each whole run")
    parser.add_argument("--spin-up", type=float, default=SHORE_MOVES, help="[s] before the scaling is timed")
    options = parser.parse_args()
    masses = [options.mass] if options.mass else list(MASSES)
    source, unit = data.require("shinnecock") / "fort.15", yardstick()
    report = Report(f"Shinnecock Inlet, one thread; a yardstick is {unit * 1e9:.2f} ns")
    if options.part != "scaling":
        whole_runs(report, source, options.adcirc, unit, masses, options.steps)
    if options.part != "runs":
        scaling(report, source, unit, masses, options.spin_up)
    report.finish()


if __name__ == "__main__":
    main()
