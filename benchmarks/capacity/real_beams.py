"""The source report's large beams against their tests, and how the inferred loss follows the crack width."""

import argparse

import numpy as np

from benchmarks.capacity.large_beams import CRACKED, TESTS, by_drone, close_up, even_cracks, large_beam
from benchmarks.fem_surrogate import exposure
from rebarsight.capacity import assess_beam
from rebarsight.core import Evidence
from rebarsight.nets import load_inverter


def line(label, result, tested):
    load, loss = result.yield_load_kn, result.mean_loss_pct
    verdict = "inside" if load.p05 <= tested <= load.p95 else "OUTSIDE"
    return (
        f"{label:<26} load {load.p05:5.1f} {load.p50:5.1f} {load.p95:5.1f} kN, tested {tested} ({verdict});"
        f" loss {loss.p05:4.1f} {loss.p50:4.1f} {loss.p95:4.1f} %"
    )


def from_measured_means():
    ratios = []
    for name, test in TESTS.items():
        result = assess_beam(large_beam(name, mean_loss_pct=test.mean_loss_pct), explain=False)
        ratios.append(test.yield_load_kn / result.yield_load_kn.p50)
        print(line(f"{name} from its mean loss", result, test.yield_load_kn))
    print(f"test / median averages {np.mean(ratios):.2f}")


def left_out(inverter):
    """Each beam with an effective expansion ratio from the other two."""
    large = exposure.large_beam_shares()
    for name in CRACKED:
        test, beam = TESTS[name], large_beam(name)
        share = exposure.impressed_current([value for other, value in large.items() if other != name])
        maps = {"close-up": close_up(name), "close-up, even": even_cracks(test.close_up_mm)}
        for drone, (mean, limit) in zip(("Skydio", "ANAFI"), test.drones, strict=True):
            maps[drone] = by_drone(name, mean, limit)
            maps[f"{drone}, even"] = even_cracks(mean, limit)
            maps[f"{drone}, nothing seen"] = even_cracks(0.0, limit)
        found = {}
        for label, cracks in maps.items():
            found[label] = assess_beam(beam, Evidence(cracks), inverter=inverter, share=share, explain=False)
            ratio = found[label].yield_load_kn.p05 / found["close-up"].yield_load_kn.p05
            print(f"{line(f'{name} {label}', found[label], test.yield_load_kn)}; p05 / close-up's {ratio:.2f}")


def as_shipped(inverter):
    """No test of the ratio, which is fitted to these beams."""
    for name in CRACKED:
        result = assess_beam(large_beam(name), Evidence(close_up(name)), inverter=inverter, explain=False)
        print(line(f"{name} close-up, shipped ratio", result, TESTS[name].yield_load_kn))


def ladder(inverter):
    def assessed(beam, cracks):
        return assess_beam(beam, Evidence(cracks), inverter=inverter, samples=2000, explain=False)

    cracked, twin = (assessed(large_beam("C4"), cracks) for cracks in (close_up("C4"), even_cracks(0.0)))
    print(f"C4's median load over its uncracked twin's: {cracked.yield_load_kn.p50 / twin.yield_load_kn.p50:.2f}")
    for width in (0.0, 0.02, 0.05, 0.09, 0.11, 0.2, 0.5, 1.0, 2.0):
        losses = [
            assessed(large_beam(exposure=name), even_cracks(width)).mean_loss_pct.p50
            for name in ("natural", "wet-dry", "impressed-current")
        ]
        print("{:.2f} mm: median loss {:5.2f} % natural, {:5.2f} wet-dry, {:5.2f} impressed".format(width, *losses))


def by_the_paper(inverter):
    for name in CRACKED:
        test = TESTS[name]
        for label, cracks in (("close-up", close_up(name)), ("Skydio", by_drone(name, *test.drones[0]))):
            result = assess_beam(large_beam(name), Evidence(cracks), inverter=inverter)
            print(line(f"{name} {label}, paper preset", result, test.yield_load_kn))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model")
    parser.add_argument("--paper", help="a model of kind paper, to show beside ours")
    options = parser.parse_args()
    inverter = load_inverter(options.model)
    print("p05, p50 and p95 of each")
    from_measured_means()
    left_out(inverter)
    as_shipped(inverter)
    ladder(inverter)
    if options.paper:
        by_the_paper(load_inverter(options.paper))


if __name__ == "__main__":
    main()
