//! How many ranks a job's launcher has started on this node, by the variables that it sets.

/// The variables that hold that number, with who sets each.
const LOCAL_SIZES: [&str; 7] = [
    // Open MPI.
    "OMPI_COMM_WORLD_LOCAL_SIZE",
    // Hydra, which is the launcher of MPICH and Intel MPI, and one of MVAPICH's.
    "MPI_LOCALNRANKS",
    // MVAPICH's mpirun_rsh.
    "MV2_COMM_WORLD_LOCAL_SIZE",
    // HPE's PALS, and its PMI.
    "PALS_LOCAL_SIZE",
    "PMI_LOCAL_SIZE",
    // IBM's jsrun.
    "JSM_NAMESPACE_LOCAL_SIZE",
    // torchrun.
    "LOCAL_WORLD_SIZE",
];

/// The ranks on this node by the variables that `read` finds, or 1. One launcher may start another,
/// as mpirun starts one daemon on each node through srun, so the largest number counts.
pub(crate) fn ranks_on_node(read: impl Fn(&str) -> Option<String>) -> u64 {
    let number = |name: &str| read(name)?.trim().parse::<u64>().ok();
    // SLURM_TASKS_PER_NODE would not do: a batch script has it too, and runs alone.
    let of_srun = read("SLURM_STEP_TASKS_PER_NODE")
        .and_then(|list| tasks_of_node(&list, number("SLURM_NODEID")?));
    LOCAL_SIZES.into_iter().filter_map(number).chain(of_srun).fold(1, u64::max)
}

/// The entry for `node` in a list such as `2(x3),1`, which stands for 2, 2, 2 and 1.
fn tasks_of_node(list: &str, mut node: u64) -> Option<u64> {
    for entry in list.split(',') {
        let (tasks, repeats) = match entry.split_once("(x") {
            Some((tasks, repeats)) => (tasks, repeats.strip_suffix(')')?.parse().ok()?),
            None => (entry, 1),
        };
        if node < repeats {
            return tasks.parse().ok();
        }
        node -= repeats;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::ranks_on_node;

    #[test]
    fn each_launcher_tells_the_ranks_on_this_node() {
        for (variables, ranks) in [
            ("", 1),
            ("OMPI_COMM_WORLD_LOCAL_SIZE=4 OMPI_COMM_WORLD_SIZE=64", 4),
            ("MPI_LOCALNRANKS=3", 3),
            ("MV2_COMM_WORLD_LOCAL_SIZE=5", 5),
            ("PALS_LOCAL_SIZE=12", 12),
            ("SLURM_STEP_TASKS_PER_NODE=8(x3),2 SLURM_NODEID=2", 8),
            ("SLURM_STEP_TASKS_PER_NODE=8(x3),2 SLURM_NODEID=3", 2),
            ("SLURM_STEP_TASKS_PER_NODE=1(x4) SLURM_NODEID=1 MPI_LOCALNRANKS=16", 16),
            ("SLURM_TASKS_PER_NODE=32 SLURM_NODEID=0", 1),
            ("SLURM_STEP_TASKS_PER_NODE=8(x SLURM_NODEID=0 MPI_LOCALNRANKS=0", 1),
        ] {
            let read = |name: &str| {
                let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
                pairs.find(|pair| pair.0 == name).map(|pair| pair.1.to_owned())
            };
            assert_eq!(ranks_on_node(read), ranks, "{variables}");
        }
    }
}
