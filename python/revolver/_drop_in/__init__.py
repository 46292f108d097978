"""`revolver.install`, which puts revolver under scripts that were written for pyrevolve.

| Module | Job |
|---|---|
| install | Checks the settings, and applies them here and on Dask's workers |
| process, aliases | Apply them to one process, and make the name `pyrevolve` lead here |
| holding | Makes Devito's operators keep their arrays alive |
| cluster, worker_room | The plugin for Dask's workers, and the memory that a worker shares |
| revolvers, options | The classes that the scripts then get, and the settings of each revolver |
| ranks, sharing | The MPI ranks of a shot, and the settings that they and Dask's workers need |
| checkpoints, operators | A script's own classes, such as JUDI's |
| shots, kernels | The arrays of a Devito shot, and what its kernels do with them in each step |
| deriving, trials, doubts | Whether records can serve the shot, by its code and by running it, and why not |
| examining, budgets | What the ranks agree on of that, and whether the records pay |
| records | The operators that write and read those records |
| folders, spare_levels | A run folder for each shot, and the time levels that its commits would lack |
"""
