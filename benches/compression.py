"""What each codec does to a real wavefield: ratio, speed, the gradient's error and the total time."""

import json
from pathlib import Path
from statistics import median

import numpy as np
from common import gradient

PROBLEM = "--shape 80,80,80 --absorbing 12 --steps 400 --ram 40MiB --npy build/gradient.npy --trace build/trace.json"
CODECS = ["", "lz4", "lz4 --compression-ratio 2", "zstd --compression-ratio 2", "zfp-tolerance=1e-9", "zfp-rate=8"]

times: dict[str, list[float]] = {codec: [] for codec in CODECS}
for last in False, False, True:
    for codec in CODECS:
        run = gradient(f"{PROBLEM} --compression {codec}" if codec else PROBLEM)
        times[codec].append(run["seconds"])
        image = np.load("build/gradient.npy")
        if not codec:
            exact = image
        if last:
            line = f"{codec or 'none'}: {median(times[codec]):.2f} s, {run['forward_steps']} forward steps"
            if codec:
                events = json.loads(Path("build/trace.json").read_text())
                busy = sum(event["dur"] for event in events if event["name"] == "compress")
                raw, packed = run["bytes_before_compression"], run["bytes_after_compression"]
                error = np.linalg.norm(image - exact) / np.linalg.norm(exact)
                line += f", ratio {raw / packed:.2f}, {raw / busy:.0f} MB/s, error {error:.1e}, {run['losses']} losses"
            print(line)
