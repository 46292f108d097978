//! The library alone: planning, its cost for each step, and the disk tier's throughput.

use revolver::*;
use std::time::Instant;

struct Idle;

impl Forward for Idle {
    fn save(&mut self, _: u64, _: &mut [u8]) -> CallbackResult {
        Ok(())
    }
    fn load(&mut self, _: u64, _: &[u8]) -> CallbackResult {
        Ok(())
    }
    fn forward(&mut self, _: &mut ForwardSpan<'_>) -> CallbackResult {
        Ok(())
    }
}

impl Reverse for Idle {
    fn reverse(&mut self, _: &ReverseSpan<'_>) -> CallbackResult {
        Ok(())
    }
}

impl Application for Idle {}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median(mut work: impl FnMut()) -> f64 {
    let mut times = [(); 5].map(|()| seconds(&mut work));
    times.sort_by(f64::total_cmp);
    times[2]
}

fn config(steps: u64, state_bytes: usize, contract: Contract, ram: u64) -> Config {
    let mut config = Config::new(steps, state_bytes);
    (config.contract, config.record_bytes, config.ram) =
        (contract, state_bytes, Some(Budget::Checkpoints(ram)));
    config
}

fn planning() {
    let mut cases = vec![
        (1615, Contract::Tape, Strategy::Hierarchical, 10, 50),
        (1615, Contract::Records, Strategy::Auto, 58, 0),
    ];
    for contract in [Contract::Tape, Contract::Records] {
        cases.push((1_000_000, contract, Strategy::Auto, 1000, 0));
        for strategy in
            [Strategy::Binomial, Strategy::Hierarchical, Strategy::Periodic, Strategy::Auto]
        {
            cases.extend([
                (1_000_000, contract, strategy, 10, 990),
                (1_000_000, contract, strategy, 500, 500),
            ]);
        }
    }
    for (steps, contract, strategy, ram, disk) in cases {
        let mut config = config(steps, 64, contract, ram);
        (config.strategy, config.disk_dir, config.disk) =
            (strategy, Some(".".into()), Some(Budget::Checkpoints(disk)));
        (config.costs.disk_write, config.costs.disk_read) = (5.0, 5.0);
        let time = median(|| drop(Plan::new(&config).unwrap()));
        println!(
            "plan {steps} steps, {contract:?}, {strategy:?}, {ram} + {disk} slots: {:.2} ms",
            time * 1e3
        );
    }
    let mut online = config(0, 64, Contract::State, 1000);
    online.steps = None;
    let far = |action| matches!(action, Action::Advance { end: 1_000_000.., .. });
    println!(
        "plan 1000000 steps online, 1000 slots: {:.2} ms",
        1e3 * median(|| assert!(Plan::new(&online).unwrap().actions().any(far)))
    );
    println!("{}", memory("VmHWM"));
}

/// A line of Linux's report on this process.
fn memory(name: &str) -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().filter(|line| line.starts_with(name)).collect()
}

fn overhead() {
    for contract in [Contract::Tape, Contract::State, Contract::Records] {
        for (steps, state_bytes) in [(100_000, 4096), (1_000_000, 4096), (100_000, 40960)] {
            let mut revolver = Revolver::new(&config(steps, state_bytes, contract, 57)).unwrap();
            let mut idle = Idle;
            let app = std::hint::black_box::<&mut dyn Application>(&mut idle);
            let time = 1e9
                * median(|| {
                    revolver.reset();
                    revolver.forward(app).and_then(|()| revolver.reverse(app)).unwrap();
                });
            let stats = revolver.stats();
            let calls = stats.forward_calls + stats.reverse_calls + stats.saves + stats.loads;
            println!(
                "{contract:?}, {steps} steps of {state_bytes} bytes: {:.1} ns a step, {:.1} ns a call",
                time / steps as f64,
                time / calls as f64
            );
            // The callbacks touch no checkpoint, so this is the process and the bookkeeping.
            println!("  {}", memory("RssAnon"));
        }
    }
}

/// Spills and fetches 2 GiB, twice, and prints the second round's bytes per second.
fn throughput() {
    let mut config = config(65, 32 << 20, Contract::Tape, 0);
    (config.strategy, config.disk_dir) = (Strategy::Binomial, Some("build".into()));
    let mut revolver = Revolver::new(&config).unwrap();
    let rates = [(); 2].map(|()| {
        revolver.reset();
        let spill = seconds(|| revolver.forward(&mut Idle).unwrap());
        let written = revolver.stats().disk_bytes_written as f64;
        let fetch = seconds(|| revolver.reverse(&mut Idle).unwrap());
        (written / spill, revolver.stats().disk_bytes_read as f64 / fetch)
    });
    println!("{} {}", rates[1].0, rates[1].1);
}

fn main() {
    if std::env::args().any(|argument| argument == "throughput") {
        return throughput();
    }
    planning();
    overhead();
}
