"""The example that the manual shows."""

import torch

from revolver.torch import scan

velocity = torch.full((64, 64), 0.5, requires_grad=True)
courant = velocity**2
wavelet = torch.sin(torch.arange(300) / 5)


def step(state, t):
    past, present = state
    neighbours = present.roll(1, 0) + present.roll(-1, 0) + present.roll(1, 1) + present.roll(-1, 1)
    future = 2 * present - past + courant * (neighbours - 4 * present)
    future[2, 32] += wavelet[t]
    return (present, future), future[4]


zeros = torch.zeros(64, 64)
final, traces = scan(step, (zeros, zeros), 300, ram_bytes="2MiB")
traces.square().sum().backward()
