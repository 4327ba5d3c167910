"""Print the cylinder example's drag, lift and pressure drop beside the published values of DFG 2D-1.

python runs/examples/compare_cylinder.py cylinder.out
"""

import sys

import pariim

# Nabh's values for Schäfer and Turek's benchmark, as public repositories transcribe them.
PUBLISHED = {"drag Cd": 5.57953523384, "lift Cl": 0.010618948146, "pressure drop": 0.11752016697}


def main(folder):
    last = pariim.read(folder).summary["last"]
    computed = last["cylinder.cd"], last["cylinder.cl"], last["front.p"] - last["back.p"]
    print(f"\n{'':<14}{'pariim':>11}{'published':>11}{'difference':>12}")
    for (name, published), value in zip(PUBLISHED.items(), computed):
        print(f"{name:<14}{value:>11.6f}{published:>11.6f}{value / published - 1:>+12.3%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
