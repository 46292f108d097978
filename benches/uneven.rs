//! Steps of uneven cost: how close plans come to the optimum, and how long they take to make.
//!
//! The argument `distance` or `time` runs only that part.

use revolver::{Action, Budget, Config, Contract, Plan, Strategy, Tier};
use std::time::Instant;
use xxhash_rust::xxh3::xxh3_64;

const PROFILES: [&str; 10] = [
    "early block",
    "middle block",
    "spikes",
    "rising",
    "falling",
    "random",
    "periodic",
    "waves",
    "heavy tail",
    "bursts",
];

/// The costs of a profile, with a mean of 1.
fn profile(name: &str, steps: usize) -> Vec<f64> {
    let random = |seed: usize| (xxh3_64(&seed.to_le_bytes()) >> 11) as f64 / (1u64 << 53) as f64;
    let dear = |cost: f64, is_dear: bool| if is_dear { cost } else { 1.0 };
    let cost = |step: usize| {
        let along = step as f64 / steps as f64;
        match name {
            "early block" => dear(50.0, along < 0.1),
            "middle block" => dear(50.0, (0.45..0.55).contains(&along)),
            "spikes" => dear(100.0, random(step) < 0.02),
            "rising" => 0.01 + along,
            "falling" => 1.01 - along,
            "random" => random(step),
            "periodic" => dear(20.0, step.is_multiple_of(10)),
            "waves" => 1.05 + (44.0 * along).sin(),
            "heavy tail" => (1.0 - random(step)).powf(-1.0 / 1.1),
            _ => dear(30.0, random(step / 20) < 0.1),
        }
    };
    let costs: Vec<f64> = (0..steps).map(cost).collect();
    let mean = costs.iter().sum::<f64>() / steps as f64;
    costs.iter().map(|cost| cost / mean).collect()
}

/// The least cost of the advances for each stretch, by its start and then its length less one.
type Table = Vec<Vec<f64>>;

/// The dynamic programs, written apart from the library's.
struct Optimum {
    before: Vec<f64>,
}

impl Optimum {
    fn new(costs: &[f64]) -> Self {
        let mut before = vec![0.0];
        for cost in costs {
            before.push(before[before.len() - 1] + cost);
        }
        Self { before }
    }

    fn steps(&self) -> usize {
        self.before.len() - 1
    }

    fn of_whole_run(&self, table: &Table) -> f64 {
        self.before[self.steps()] + table[0][self.steps() - 1]
    }

    /// Without a checkpoint.
    fn window(&self, length: usize) -> Table {
        let cost = |less_one| if less_one < length { 0.0 } else { f64::INFINITY };
        (0..self.steps()).map(|start| (0..self.steps() - start).map(cost).collect()).collect()
    }

    /// Makes `table` that of one slot more than `deeper`, within Knuth's bounds on the split.
    fn add_slot(&self, deeper: &Table, table: &mut Table) {
        let mut splits = vec![0; self.steps() + 1];
        for (start, row) in table.iter_mut().enumerate().rev() {
            splits[start + 1] = start + 1;
            for end in start + 2..=self.steps() {
                let (one, other) = (splits[end - 1], splits[end].min(end - 1));
                let mut least = f64::INFINITY;
                for at in one.min(other)..one.max(other) + 1 {
                    let cost = self.before[at] + row[at - start - 1] + deeper[at][end - at - 1];
                    if cost < least {
                        least = cost;
                        splits[end] = at;
                    }
                }
                row[end - start - 1] = least - self.before[start];
            }
        }
    }

    /// For each number of slots from 0 to `most`, and the table of the last.
    fn with_slots(&self, most: usize) -> (Vec<f64>, Table) {
        let mut table = self.window(1);
        let mut deeper = table.clone();
        let mut least = vec![f64::INFINITY];
        for _ in 0..most {
            std::mem::swap(&mut table, &mut deeper);
            self.add_slot(&deeper, &mut table);
            least.push(self.of_whole_run(&table));
        }
        (least, table)
    }

    /// Lowers each cost in `table` to that of its best split, of all that there are.
    fn try_splits(&self, deeper: &Table, table: &mut Table, write: f64, read: f64) {
        for (start, row) in table.iter_mut().enumerate() {
            let mut splits = vec![f64::INFINITY; row.len()];
            for (length, at) in (1..).zip(start + 1..self.steps()) {
                let stored = splits[length - 1].min(row[length - 1]);
                let first = self.before[at] - self.before[start] + read + stored;
                for (split, second) in splits[length..].iter_mut().zip(&deeper[at]) {
                    *split = if first + second < *split { first + second } else { *split };
                }
            }
            row.iter_mut().zip(splits).for_each(|(cost, split)| *cost = cost.min(write + split));
        }
    }

    /// For each room from 0 to `most` records, where a state takes that of two.
    fn with_records(&self, most: usize) -> Vec<f64> {
        let mut tables = vec![self.window(0), self.window(1)];
        for room in 2..=most {
            let mut table = self.window(room);
            for (row, keeping_first) in table.iter_mut().zip(&tables[room - 1][1..]) {
                row[1..].copy_from_slice(keeping_first);
            }
            self.try_splits(&tables[room - 2], &mut table, 0.0, 0.0);
            tables.push(table);
        }
        tables.iter().map(|table| self.of_whole_run(table)).collect()
    }

    /// For each number of slots on disk from 0 to `most`, at the default costs.
    fn with_disk(&self, ram_slots: usize, most: usize) -> Vec<f64> {
        let mut tables = vec![self.with_slots(ram_slots).1];
        for slots in 1..=most {
            let mut table = tables[0].clone();
            self.try_splits(&tables[slots - 1], &mut table, 8.0, 4.0);
            tables.push(table);
        }
        tables.iter().map(|table| self.of_whole_run(table)).collect()
    }

    /// The forward steps and the disk costs of the library's plan.
    fn of_plan(&self, config: &Config) -> f64 {
        let steps = |start: u64, end: u64| self.before[end as usize] - self.before[start as usize];
        let cost = |action| match action {
            Action::Advance { start, end } | Action::Record { start, end, .. } => steps(start, end),
            Action::Tape { step } => steps(step, step + 1),
            Action::Save { slot, .. } if slot.tier == Tier::Disk => 8.0,
            Action::Load { slot, .. } if slot.tier == Tier::Disk => 4.0,
            _ => 0.0,
        };
        Plan::new(config).unwrap().actions().map(cost).sum()
    }
}

const RECORD_BYTES: usize = 1 << 20;

fn tape(steps: usize, slots: usize) -> Config {
    let mut config = Config::new(steps as u64, 2 * RECORD_BYTES);
    config.ram = Some(Budget::Checkpoints(slots as u64));
    config
}

fn records(steps: usize, room: usize) -> Config {
    let mut config = tape(steps, 0);
    config.contract = Contract::Records;
    config.record_bytes = RECORD_BYTES;
    config.ram = Some(Budget::Bytes((room * RECORD_BYTES) as u64));
    config
}

fn on_disk(mut config: Config, slots: Option<u64>) -> Config {
    config.disk_dir = Some(".".into());
    config.disk = slots.map(Budget::Checkpoints);
    config
}

/// Prints, for each of `sizes`, how far the plans with and without the costs are above the optimum.
fn distances(
    title: &str,
    steps: usize,
    sizes: &[usize],
    config: impl Fn(usize, usize) -> Config,
    solve: impl Fn(&Optimum, usize) -> Vec<f64>,
) {
    let mut rows = vec![Vec::new(); sizes.len()];
    for name in PROFILES {
        let costs = profile(name, steps);
        let optimum = Optimum::new(&costs);
        let least = solve(&optimum, sizes[sizes.len() - 1]);
        for (row, &size) in rows.iter_mut().zip(sizes) {
            let above = |config: &Config| 100.0 * (optimum.of_plan(config) / least[size] - 1.0);
            let mut config = config(steps, size);
            let ignoring = above(&config);
            config.step_costs = Some(costs.clone());
            row.push((above(&config), ignoring, name));
        }
    }
    for (row, size) in rows.iter().zip(sizes) {
        let count = row.len() as f64;
        let mean = row.iter().map(|result| result.0).sum::<f64>() / count;
        let ignoring = row.iter().map(|result| result.1).sum::<f64>() / count;
        let (worst, _, name) = row.iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        println!(
            "{steps} steps, {size} {title}: {mean:.2}% above in the mean, at most {worst:.2}% \
             ({name}); without the costs {ignoring:.0}% in the mean"
        );
    }
}

fn all_distances() {
    let in_slots = |optimum: &Optimum, most| optimum.with_slots(most).0;
    distances("slots", 5000, &[2, 5, 10, 20, 40], tape, in_slots);
    distances("slots", 1500, &[100, 300], tape, in_slots);
    distances("records", 600, &[20, 40, 80], records, Optimum::with_records);
    let hierarchical = |steps, slots| {
        let mut config = on_disk(tape(steps, 4), Some(slots as u64));
        config.strategy = Strategy::Hierarchical;
        config
    };
    let with_disk = |optimum: &Optimum, most| optimum.with_disk(4, most);
    distances("slots on disk and 4 in RAM", 1000, &[5, 20], hierarchical, with_disk);
}

/// The median of three.
fn seconds_to_plan(config: &Config) -> f64 {
    let mut seconds = [(); 3].map(|()| {
        let start = Instant::now();
        Plan::new(config).unwrap();
        start.elapsed().as_secs_f64()
    });
    seconds.sort_by(f64::total_cmp);
    seconds[1]
}

fn times() {
    const STEPS: usize = 100_000;
    let mut pipelined = records(STEPS, 300);
    pipelined.pipeline = true;
    let in_ram = [3, 10, 30, 100, 1000].map(|slots| (format!("{slots} slots"), tape(STEPS, slots)));
    let others = [
        ("20 records", records(STEPS, 20)),
        ("1000 records", records(STEPS, 1000)),
        ("300 records and the pipeline", pipelined),
        ("10 slots and a disk", on_disk(tape(STEPS, 10), None)),
        ("10 slots and 30 on disk", on_disk(tape(STEPS, 10), Some(30))),
        ("2 slots and 10 on disk", on_disk(tape(STEPS, 2), Some(10))),
        ("100 records and 100 states on disk", on_disk(records(STEPS, 100), Some(100))),
    ];
    for (name, mut config) in
        in_ram.into_iter().chain(others.map(|(name, config)| (name.into(), config)))
    {
        let ignoring = seconds_to_plan(&config);
        let seconds = ["middle block", "heavy tail"].map(|profile_name| {
            config.step_costs = Some(profile(profile_name, STEPS));
            seconds_to_plan(&config)
        });
        println!(
            "{STEPS} steps, {name}: planned in {seconds:.2?} s; without the costs {ignoring:.2} s"
        );
    }
}

fn main() {
    let is_given = |word: &str| std::env::args().any(|argument| argument == word);
    if !is_given("time") {
        all_distances();
    }
    if !is_given("distance") {
        times();
    }
}
