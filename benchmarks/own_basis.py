"""A million simulated policies with dates of birth and a base table, beside release 0.1.0's million.

python benchmarks/own_basis.py [--policies 1000000] [--repeats 2]

Each side reads its CSV file and values it with `value_portfolio`, on the sample's 168 series and 1,000 paths, in a
process of its own. Today's also gives cash flows and capital. The exit status is 1 beyond 1.5 times the time or 2 GB.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "e3b79c5"
WRITE = """
import sys, numpy as np, pandas as pd, grouped_mortality as gm
population, rng, day = gm.sample_population(), np.random.default_rng(0), np.datetime64("2016-06-30")
policies = gm.actuarial.sample_policies(population.hierarchy, population.ages, int(sys.argv[1]))
policies.to_csv("ages.csv", index=False)
for life in ("", "second_"):
    days = 365.25 * (policies.pop(life + "age") + rng.random(len(policies)))
    codes, born = pd.factorize(day - pd.to_timedelta(days.round(), "D"))
    policies[life + "date_of_birth"] = np.append(born.strftime("%d/%m/%Y"), "")[codes]
policies.to_csv("dates.csv", index=False)
age = np.arange(20, 121)
q = -np.expm1(-0.00022 - 2.86e-6 * 1.124**age)
pd.DataFrame({"age": age, "female": 0.8 * q, "male": q}).to_csv("base.csv", index=False)
"""
VALUE = """
import logging, resource, sys, time, pandas as pd, grouped_mortality as gm
logging.disable()
forecast, discount = gm.forecast(gm.sample_population(), intervals={"paths": 1000}), gm.Discount.flat(0.03, "annual")
own = {"base_table": "base.csv", "base_year": 2010, "valuation_date": "2016-06-30", "book_paths": 1000}
settings = own if sys.argv[1] == "dates.csv" else {}
gm.value_portfolio(pd.read_csv(sys.argv[1], nrows=20), forecast, discount, **settings)  # This compiles.
start = time.process_time()
book = gm.value_portfolio(sys.argv[1], forecast, discount, **settings)
assert book.rejected.empty and len(book.paths) == 1000
unit = 1 if sys.platform == "darwin" else 1024
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9)
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=2)
    options, root = parser.parse_args(), Path(__file__).resolve().parents[1]
    with tempfile.TemporaryDirectory() as folder:

        def python(code: str, argument: object, source: Path) -> list[float]:
            command, environment = [sys.executable, "-c", code, str(argument)], os.environ | {"PYTHONPATH": str(source)}
            return [*map(float, subprocess.check_output(command, cwd=folder, env=environment).split())]

        archive = subprocess.check_output(["git", "archive", COMMIT, "src", "conf"], cwd=root)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        python(WRITE, options.policies, root / "src")
        sides = {COMMIT: ("ages.csv", Path(folder, "src")), "today": ("dates.csv", root / "src")}
        found: dict[str, list[list[float]]] = {name: [] for name in sides}
        for _ in range(options.repeats):
            for name, side in sides.items():
                found[name].append(python(VALUE, *side))
                print(f"{name:<10}{found[name][-1][0]:6.1f} s CPU {found[name][-1][1]:6.2f} GB", flush=True)
    ratio, peak = min(found["today"])[0] / min(found[COMMIT])[0], max(memory for _, memory in found["today"])
    print(f"Today takes {ratio:.2f} times as long, in {peak:.2f} GB.")
    return int(ratio > 1.5 or peak >= 2)


if __name__ == "__main__":
    sys.exit(main())
