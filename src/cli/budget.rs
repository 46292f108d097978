//! The flags that both commands share.

use clap::{ArgGroup, ValueEnum};
use revolver::{Budget, Config, Contract, Size, Strategy};

#[derive(Clone, Copy, ValueEnum)]
enum ContractName {
    Tape,
    State,
    Records,
}

#[derive(Clone, Copy, ValueEnum)]
enum ScheduleName {
    Auto,
    Binomial,
    Hierarchical,
    Periodic,
}

/// The two settings that `--ram` gives.
#[derive(Clone, Copy)]
struct Ram {
    budget: Option<Budget>,
    share: Option<f64>,
}

fn parse_ram(text: &str) -> revolver::Result<Ram> {
    let mut config = Config::new(0, 0);
    config.set_ram(text)?;
    Ok(Ram { budget: config.ram, share: config.ram_share })
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checkpointing")]
#[command(group(ArgGroup::new("compressing").multiple(true)))]
pub struct Flags {
    /// What the reverse step needs [default: records if there are records, or else tape]
    #[arg(long)]
    contract: Option<ContractName>,
    /// The family of schedules
    #[arg(long, default_value = "auto")]
    schedule: ScheduleName,
    /// RAM for checkpoints, records and staging, like 4GiB, or a share of the free memory, like 50%
    #[arg(long, value_name = "SIZE", value_parser = parse_ram)]
    ram: Option<Ram>,
    /// RAM for this many states
    #[arg(long, value_name = "N", conflicts_with = "ram")]
    checkpoints: Option<u64>,
    /// Disk for checkpoints and records
    #[arg(long, value_name = "SIZE")]
    disk: Option<Size>,
    /// Disk for this many states
    #[arg(long, value_name = "N", conflicts_with = "disk")]
    disk_checkpoints: Option<u64>,
    /// The scratch folder [default: the current one, if there is a disk budget]
    #[arg(long, value_name = "DIR")]
    disk_dir: Option<std::path::PathBuf>,
    /// Recompute on a second thread while the reverse step runs
    #[arg(long)]
    pipeline: bool,
    /// Keep a record of only every N-th step
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub record_every: u64,
    /// The first step that has a record
    #[arg(long, value_name = "STEP", default_value_t = 0)]
    pub record_offset: u64,
    /// Round each record to within this fraction of its largest magnitude, like 1e-3
    #[arg(long, value_name = "FRACTION", group = "compressing")]
    record_tolerance: Option<f64>,
    /// The ratio by which items are expected to shrink
    #[arg(long, value_name = "RATIO", requires = "compressing")]
    compression_ratio: Option<f64>,
    /// The steps between disk checkpoints of the periodic schedule
    #[arg(long, value_name = "N")]
    period: Option<u64>,
    /// Writing a checkpoint to disk, in forward steps [default: 8]
    #[arg(long, value_name = "STEPS")]
    disk_write_cost: Option<f64>,
    /// Reading one [default: 4]
    #[arg(long, value_name = "STEPS")]
    disk_read_cost: Option<f64>,
    /// A save or a load [default: 0.5]
    #[arg(long, value_name = "STEPS")]
    copy_cost: Option<f64>,
    /// A forward step that records [default: 1]
    #[arg(long, value_name = "STEPS")]
    record_cost: Option<f64>,
    /// A reverse step [default: 1.5]
    #[arg(long, value_name = "STEPS")]
    reverse_cost: Option<f64>,
    /// The time of a forward step, to predict seconds
    #[arg(long, value_name = "SECONDS")]
    step_seconds: Option<f64>,
    /// What the kernel loses while a checkpoint is written beside it [default: 0]
    #[arg(long, value_name = "STEPS")]
    disk_write_cpu_cost: Option<f64>,
    /// The same while one is read [default: 0]
    #[arg(long, value_name = "STEPS")]
    disk_read_cpu_cost: Option<f64>,
    /// The first touch of as much fresh RAM as a state takes [default: 0]
    #[arg(long, value_name = "STEPS")]
    touch_cost: Option<f64>,
    /// The fresh RAM that a background thread touches during a step [default: 0]
    #[arg(long, value_name = "STATES")]
    touch_ahead: Option<f64>,
    /// Compressing a state [default: 0]
    #[arg(long, value_name = "STEPS")]
    state_pack_cost: Option<f64>,
    /// Decompressing one [default: 0]
    #[arg(long, value_name = "STEPS")]
    state_unpack_cost: Option<f64>,
    /// Compressing a record [default: 0]
    #[arg(long, value_name = "STEPS")]
    record_pack_cost: Option<f64>,
    /// Decompressing one [default: 0]
    #[arg(long, value_name = "STEPS")]
    record_unpack_cost: Option<f64>,
}

impl Flags {
    pub fn contract(&self, has_records: bool) -> Contract {
        match self.contract {
            Some(ContractName::State) => Contract::State,
            Some(ContractName::Records) => Contract::Records,
            None if has_records => Contract::Records,
            Some(ContractName::Tape) | None => Contract::Tape,
        }
    }

    pub fn apply(&self, config: &mut Config) {
        config.ram = self.ram.map_or(self.checkpoints.map(Budget::Checkpoints), |ram| ram.budget);
        config.ram_share = self.ram.and_then(|ram| ram.share);
        let disk_bytes = self.disk.map(|size| Budget::Bytes(size.0));
        config.disk = disk_bytes.or(self.disk_checkpoints.map(Budget::Checkpoints));
        config.disk_dir = self.disk_dir.clone().or(config.disk.map(|_| ".".into()));
        config.pipeline = self.pipeline;
        config.record_every = self.record_every;
        config.record_offset = self.record_offset;
        config.period = self.period;
        config.record_tolerance = self.record_tolerance;
        config.compression_ratio = self.compression_ratio;
        config.strategy = match self.schedule {
            ScheduleName::Auto => Strategy::Auto,
            ScheduleName::Binomial => Strategy::Binomial,
            ScheduleName::Hierarchical => Strategy::Hierarchical,
            ScheduleName::Periodic => Strategy::Periodic,
        };
        let costs = &mut config.costs;
        for (cost, flag) in [
            (&mut costs.disk_write, self.disk_write_cost),
            (&mut costs.disk_read, self.disk_read_cost),
            (&mut costs.copy, self.copy_cost),
            (&mut costs.record, self.record_cost),
            (&mut costs.reverse, self.reverse_cost),
            (&mut costs.step_seconds, self.step_seconds),
            (&mut costs.disk_write_cpu, self.disk_write_cpu_cost),
            (&mut costs.disk_read_cpu, self.disk_read_cpu_cost),
            (&mut costs.touch, self.touch_cost),
            (&mut costs.touch_ahead, self.touch_ahead),
            (&mut costs.state_pack, self.state_pack_cost),
            (&mut costs.state_unpack, self.state_unpack_cost),
            (&mut costs.record_pack, self.record_pack_cost),
            (&mut costs.record_unpack, self.record_unpack_cost),
        ] {
            *cost = flag.unwrap_or(*cost);
        }
    }
}
