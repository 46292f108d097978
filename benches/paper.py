"""The experiment of Kukreja et al. at full size: 230^3 points and 1615 steps."""

import matplotlib.pyplot as plt
from common import gradient

PROBLEM = "--shape 230,230,230 --steps 1615"
BUDGETS = ["1GiB --disk 20GiB --disk-dir build", "2GiB", "4GiB", "12GiB"]

runs = []
for budget in BUDGETS:
    run = gradient(f"{PROBLEM} --calibrate --ram {budget}")
    print(budget, run, flush=True)
    runs.append(run)
assert len({run["gradient_hash"] for run in runs}) == 1, "the gradients differ"

memory = [run["peak_rss_bytes"] / 2**30 for run in runs]
plt.figure(figsize=(7, 3.5), layout="constrained")
plt.plot(memory, [run["seconds"] for run in runs], "o-", label="measured")
plt.plot(memory, [run["predicted_seconds"] for run in runs], "s--", label="predicted")
plt.gca().set(xlabel="peak RSS (GiB)", ylabel="time (s)", ylim=0, xlim=0)
plt.legend()
plt.savefig("build/paper.png", dpi=100)

first, second = gradient(f"{PROBLEM} --ram 8GiB --taylor")["taylor_slopes"]
print(f"Taylor slopes {first:.3f} and {second:.3f}")
assert abs(first - 1) < 0.1 and abs(second - 2) < 0.1
