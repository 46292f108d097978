//! Runs whose states vary in size.

use crate::*;
use std::sync::Arc;
use tempfile::{TempDir, tempdir};

const STEPS: u64 = 600;
const SMALL: usize = 4096;
const LARGE: usize = 16 * SMALL;
const RECORD: usize = LARGE / 4;

/// The states `first` and the 59 after it are large.
fn burst(first: u64) -> Vec<usize> {
    (0..=STEPS)
        .map(|step| if (first..first + 60).contains(&step) { LARGE } else { SMALL })
        .collect()
}

/// An application that checks the size and the bytes of each state.
struct Mesh {
    sizes: Vec<usize>,
    live: u64,
    unreversed: u64,
    /// Added to each size, once the reverse sweep has begun.
    later_growth: usize,
    /// It asks for a suspension when so many steps are left to reverse.
    suspension: Option<(u64, Suspender)>,
}

impl Mesh {
    fn new(sizes: &[usize]) -> Self {
        let unreversed = sizes.len() as u64 - 1;
        Self { sizes: sizes.to_vec(), live: 0, unreversed, later_growth: 0, suspension: None }
    }

    fn steps(&self) -> u64 {
        self.sizes.len() as u64 - 1
    }

    /// The first half is the step over and over, and the rest zeros.
    fn state(&self, step: u64) -> Vec<u8> {
        let bytes = self.sizes[step as usize];
        let mut state = step.to_le_bytes().repeat(bytes.div_ceil(16));
        state.resize(bytes, 0);
        state
    }

    fn run(mut self, revolver: &mut Revolver) -> Result<Stats> {
        revolver.forward(&mut self)?;
        revolver.reverse(&mut self)?;
        assert_eq!(self.unreversed, 0);
        Ok(revolver.stats())
    }
}

impl Forward for Mesh {
    fn state_size(&mut self, step: u64) -> std::result::Result<usize, CallbackError> {
        assert_eq!(step, self.live);
        let growth = if self.unreversed < self.steps() { self.later_growth } else { 0 };
        Ok(self.sizes[step as usize] + growth)
    }

    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        assert_eq!(step, self.live);
        dst.copy_from_slice(&self.state(step));
        Ok(())
    }

    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        assert!(src == self.state(step));
        self.live = step;
        Ok(())
    }

    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        assert_eq!(span.steps.start, self.live);
        self.live = span.steps.end.min(self.steps());
        if let Some(records) = &mut span.records {
            records.fill(u8::MAX);
        }
        if self.live == self.steps() {
            span.finish(self.live);
        }
        Ok(())
    }
}

impl Reverse for Mesh {
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        assert_eq!(span.steps.end, self.unreversed);
        self.unreversed = span.steps.start;
        if let Some((_, suspender)) = self.suspension.take_if(|(left, _)| self.unreversed <= *left)
        {
            suspender.suspend();
        }
        Ok(())
    }
}

impl Application for Mesh {
    fn save_data(&mut self, dst: &mut [u8]) -> CallbackResult {
        dst.copy_from_slice(&self.unreversed.to_le_bytes());
        Ok(())
    }

    fn load_data(&mut self, src: &[u8]) -> CallbackResult {
        self.unreversed = u64::from_le_bytes(src.try_into()?);
        Ok(())
    }
}

/// With RAM for six large states.
fn config(contract: Contract) -> Config {
    let mut config = Config::new(STEPS, LARGE);
    config.contract = contract;
    config.record_bytes = if contract == Contract::Records { RECORD } else { 0 };
    config.ram = Some(Budget::Bytes(6 * LARGE as u64));
    config.state_size_varies = true;
    config
}

fn run(config: &Config, sizes: &[usize]) -> Result<Stats> {
    Mesh::new(sizes).run(&mut Revolver::new(config)?)
}

fn predict(config: &Config) -> Prediction {
    Plan::new(config).unwrap().predict().unwrap()
}

fn padded(config: &Config) -> Prediction {
    predict(&Config { state_size_varies: false, ..config.clone() })
}

// The counts and the bound in the next four tests are those of docs/performance/plans.md.

#[test]
fn a_tenth_of_large_states_takes_under_half_the_steps_as_predicted() {
    let mut config = config(Contract::State);
    assert_eq!(padded(&config).forward_steps, 2809);
    let scattered = (0..=STEPS).map(|step| if step % 10 == 3 { LARGE } else { SMALL }).collect();
    for (sizes, most_steps) in
        [(burst(0), 1201), (burst(270), 1264), (burst(541), 1214), (scattered, 1186)]
    {
        let stats = run(&config, &sizes).unwrap();
        println!("{} steps", stats.forward_steps);
        assert!(stats.forward_steps <= most_steps);
        assert!(stats.ram_peak_bytes <= 6 * LARGE as u64);
        config.expected_state_bytes = sizes;
        let predicted = predict(&config);
        assert_eq!((predicted.forward_steps, predicted.saves), (stats.forward_steps, stats.saves));
    }
}

#[test]
fn every_contract_gains_with_and_without_a_known_length() {
    for (contract, steps, most_steps) in [
        (Contract::Tape, Some(STEPS), 1864),
        (Contract::Tape, None, 1844),
        (Contract::State, Some(STEPS), 1264),
        (Contract::State, None, 1249),
        (Contract::Records, Some(STEPS), 1255),
    ] {
        let known = config(contract);
        let padded_steps = padded(&known).forward_steps;
        let taken = run(&Config { steps, ..known }, &burst(270)).unwrap().forward_steps;
        println!("{contract:?}, {steps:?}: {taken} against {padded_steps}");
        assert!(taken <= most_steps && most_steps < padded_steps);
    }
}

#[test]
fn a_disk_budget_counts_real_bytes() {
    let dir = tempdir().unwrap();
    let mut config = config(Contract::State);
    config.ram = Some(Budget::Bytes(3 * LARGE as u64));
    config.disk_dir = Some(dir.path().to_owned());
    config.disk = Some(Budget::Bytes(4 * LARGE as u64));
    let padded = padded(&config);
    let stats = run(&config, &burst(270)).unwrap();
    println!("{} steps against {}", stats.forward_steps, padded.forward_steps);
    assert!(stats.forward_steps <= 1247);
    assert!(stats.disk_bytes_written < stats.disk_writes * LARGE as u64 / 4);
    config.expected_state_bytes = burst(270);
    assert_eq!(predict(&config).disk_bytes_written, stats.disk_bytes_written);
}

#[test]
fn large_states_take_little_longer_than_padding_with_a_disk_or_the_pipeline() {
    let mut fitted = 0;
    let mut compare = |config: Config| {
        let config = Config { steps: Some(100), ..config };
        let slowdown = predict(&config).cost / padded(&config).cost;
        let name = Plan::new(&config).unwrap().describe();
        println!(
            "{:?}, {:?}, {}: {name}, {slowdown}",
            config.ram, config.disk, config.costs.disk_write
        );
        assert!(slowdown <= 1.10);
        fitted += usize::from(name.starts_with("fitted"));
    };
    for ram in [2, 6].map(|states| Some(Budget::Bytes(states * LARGE as u64))) {
        compare(Config { ram, pipeline: true, ..config(Contract::Records) });
        for disk in [None, Some(Budget::Checkpoints(4))] {
            for disk_write in [1.0, 8.0, 40.0] {
                let costs = Costs { disk_write, disk_read: disk_write / 2.0, ..Costs::default() };
                let disk_dir = Some("scratch".into());
                compare(Config { ram, disk, disk_dir, costs, ..config(Contract::State) });
            }
        }
    }
    assert!(fitted >= 10, "only {fitted} of 14 plans are fitted");
}

#[test]
fn compression_gains_on_top() {
    let mut config = config(Contract::State);
    let raw = run(&config, &burst(270)).unwrap();
    config.compression = Compression::Lz4;
    let compressed = run(&config, &burst(270)).unwrap();
    assert!(compressed.forward_steps * 10 < raw.forward_steps * 9);
}

/// A mock of one other rank, whose states are all large.
struct LargeRank;

impl Ranks for LargeRank {
    fn max(&self, value: u64) -> std::result::Result<u64, CallbackError> {
        Ok(value.max(LARGE as u64))
    }
}

#[test]
fn ranks_in_lockstep_get_the_same_calls_whatever_their_sizes() {
    let mut config = config(Contract::Tape);
    config.lockstep = true;
    for ranks in [None, Some(Arc::new(LargeRank) as Arc<dyn Ranks>)] {
        config.ranks = ranks;
        let calls = |first| {
            let stats = run(&config, &burst(first)).unwrap();
            (stats.forward_steps, stats.forward_calls, stats.saves, stats.loads)
        };
        assert_eq!(calls(0), calls(400));
    }
}

/// Runs until 300 steps are left to reverse, and leaves that in a run folder.
fn suspended(config: &mut Config, sizes: &[usize]) -> (TempDir, Stats) {
    let dir = tempdir().unwrap();
    config.run_dir = Some(dir.path().to_owned());
    config.data_bytes = 8;
    config.commit_every = Some(10_000);
    let mut revolver = Revolver::new(config).unwrap();
    let suspension = Some((300, revolver.suspender().unwrap()));
    let error = Mesh { suspension, ..Mesh::new(sizes) }.run(&mut revolver).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Suspended);
    (dir, revolver.stats())
}

#[test]
fn a_run_folder_holds_real_bytes_and_a_resumed_run_repeats_nothing() {
    let mut config = config(Contract::State);
    let sizes = burst(270);
    let whole = run(&config, &sizes).unwrap();
    let (dir, before) = suspended(&mut config, &sizes);
    let mut states = 0;
    for file in std::fs::read_dir(dir.path()).unwrap().map(|file| file.unwrap()) {
        let name = file.file_name().into_string().unwrap();
        if let Some(step) = name.strip_prefix("state-").and_then(|rest| rest.strip_suffix(".blob"))
        {
            assert_eq!(
                file.metadata().unwrap().len(),
                sizes[step.parse::<usize>().unwrap()] as u64
            );
            states += 1;
        }
    }
    assert!(states > 6);

    let padded = Config { state_size_varies: false, ..config.clone() };
    assert!(Revolver::new(&padded).err().unwrap().to_string().contains("state_size"));
    let after = run(&config, &sizes).unwrap();
    assert_eq!(before.forward_steps + after.forward_steps, whole.forward_steps);
}

#[test]
fn a_state_that_was_cut_short_in_the_run_folder_is_recomputed() {
    let mut config = config(Contract::State);
    let (dir, _) = suspended(&mut config, &burst(270));
    std::fs::write(dir.path().join("state-1.blob"), [0; 100]).unwrap();
    assert!(run(&config, &burst(270)).unwrap().recovery_steps > 0);
}

#[test]
fn verify_and_a_calibration_copy_the_real_size() {
    let dir = tempdir().unwrap();
    let mut config = config(Contract::State);
    config.verify = true;
    assert_eq!(run(&config, &burst(270)).unwrap().verified_steps, STEPS);
    config.compression = Compression::Lz4;
    config.disk_dir = Some(dir.path().to_owned());
    config.keep_disk_io = true;
    let mut mesh = Mesh::new(&burst(270));
    assert!(calibrate(&config, &mut mesh, false).unwrap().state_pack > 0.0);
    assert_eq!(mesh.live, 0);
}

#[test]
fn a_wrong_size_stops_the_run_with_its_cause() {
    let config = config(Contract::Tape);
    let failure = |step: usize, bytes| {
        let mut sizes = burst(270);
        sizes[step] = bytes;
        let error = run(&config, &sizes).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Invalid);
        error.to_string()
    };
    assert!(failure(7, LARGE + 1).contains("65537 bytes for state 7, but state_bytes is 65536"));
    assert!(failure(0, 0).contains("0, for state 0"));

    let growing = Mesh { later_growth: 8, ..Mesh::new(&burst(0)) };
    let error = growing.run(&mut Revolver::new(&config).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Mismatch);
    assert!(
        error.to_string().contains("took 4096 bytes at first, and 4104 when it was recomputed")
    );
}

#[test]
fn wrong_settings_are_refused_with_their_cause() {
    let refusal = |change: fn(&mut Config)| {
        let mut config = Config { expected_state_bytes: burst(0), ..config(Contract::Tape) };
        change(&mut config);
        Plan::new(&config).err().unwrap().to_string()
    };
    assert!(
        refusal(|config| config.state_size_varies = false).contains("state_size_varies is not")
    );
    assert!(refusal(|config| config.steps = None).contains("steps is unknown"));
    assert!(
        refusal(|config| config.steps = Some(601)).contains("601 sizes, but 601 steps have 602")
    );
    assert!(refusal(|config| config.expected_state_bytes[9] += 1).contains("65537 for state 9"));
    assert!(refusal(|config| config.device_bytes = 1 << 30).contains("unsupported with a device"));
}
