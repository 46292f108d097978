//! The settings of a run, and the checks that need nothing but the settings.

use crate::application::Ranks;
use crate::device::Device;
use crate::error::{Result, fail};
use crate::listing::Listing;
use crate::progress::ProgressHook;
use crate::schedule::problem::{Budget, Contract, Costs, Strategy};
use crate::schedule::record_steps::RecordSteps;
use crate::schedule::step_costs;
use crate::size::{Size, parse_share};
use crate::storage::codec::settings::{Compression, Field};
use crate::storage::file::disk_io::DiskIo;
use std::path::PathBuf;
use std::sync::Arc;

/// The settings of a run. Start from [`Config::new`] and set the fields that you need.
///
/// The plan is a pure function of these settings and of the `REVOLVER_*` environment variables
/// that override them, unless `ram_share` ties it to the free memory. With compression, the calls
/// also depend on how far the data shrinks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The number of steps, or `None` if `forward` will say when the run is over.
    pub steps: Option<u64>,
    /// The size of what `save` writes; the largest, if `state_size_varies`.
    pub state_bytes: usize,
    /// The size of one record, under the records contract.
    pub record_bytes: usize,
    /// What `reverse` needs.
    pub contract: Contract,
    /// The family of schedules.
    pub strategy: Strategy,
    /// The room in RAM. With neither this nor `ram_share`, it is
    /// [`adjust`](crate::adjust)`(steps)` checkpoints.
    pub ram: Option<Budget>,
    /// The folder for the scratch file. `None` is no disk tier.
    pub disk_dir: Option<PathBuf>,
    /// The room on disk. `None` is as much as the plan wants.
    pub disk: Option<Budget>,
    /// How bytes reach the scratch file.
    pub disk_io: DiskIo,
    /// Keep to [`DiskIo::Mapped`], even if a calibration would find direct I/O faster.
    pub keep_disk_io: bool,
    /// The costs by which plans are compared; [`calibrate`](crate::calibrate) measures them.
    pub costs: Costs,
    /// Recompute on a second thread while `reverse` runs. Needs records, and
    /// [`Application::halves`](crate::Application::halves).
    pub pipeline: bool,
    /// The steps from one record to the next. A span that has records starts with one, and step
    /// `t`'s record is its number `(t - start) / record_every`.
    pub record_every: u64,
    /// The interval of [`Strategy::Periodic`]. `None` leaves it to the planner.
    pub period: Option<u64>,
    /// Plan as if a state had this size. Ranks that all give their largest get the same plan.
    pub plan_state_bytes: Option<usize>,
    /// Plan as if a record had this size.
    pub plan_record_bytes: Option<usize>,
    /// Fail when stored data is lost, instead of recomputing it with calls that other ranks
    /// do not get.
    pub lockstep: bool,
    /// Replay every step from a loaded state, and check that it repeats the first pass bit for
    /// bit. Under the state contract, and with `save_data`, check each reverse step too.
    pub verify: bool,
    /// How states and records are compressed, in RAM and on disk.
    pub compression: Compression,
    /// The ratio by which items are expected to shrink, at least 1; `None` is a guess for the codec.
    /// Predictions assume it, and it guides the choice of a plan. A wrong one can cost steps, but
    /// never breaks the budget.
    pub compression_ratio: Option<f64>,
    /// Each value of a record's fields is kept to within this fraction of that field's largest
    /// magnitude in that record. States stay exact, so the gradient is the same at every budget.
    pub record_tolerance: Option<f64>,
    /// In `lockstep`, lets the ranks agree on the bytes of `ram_share`, and on the size of each item
    /// that is compressed or varies. Without this, each item counts at its full size.
    pub ranks: Option<Arc<dyn Ranks>>,
    /// The floating-point arrays in a state.
    pub state_fields: Vec<Field>,
    /// The floating-point arrays in a record.
    pub record_fields: Vec<Field>,
    /// The folder in which progress is committed, and from which it is resumed.
    pub run_dir: Option<PathBuf>,
    /// Names the problem, such as `"iteration 3, shot 12"`. A folder with another key is refused.
    pub run_key: String,
    /// The most steps, forward and reverse together, between two commits. `None` is a quarter of
    /// `steps`, or 1000 if that is unknown.
    pub commit_every: Option<u64>,
    /// The size of what `save_data` writes. With 0, only the forward sweep is committed.
    pub data_bytes: usize,
    /// In place of `data_bytes`, for `verify` alone: `save_data` then needs to copy only what
    /// `reverse` changes, and a run folder does not commit it.
    pub verify_data_bytes: usize,
    /// A file for a trace in Chrome's format. `%p` stands for the process id, and `%n` for the
    /// number of traces that the process opened before.
    pub trace_path: Option<PathBuf>,
    /// Report the plan, each sweep and each loss on standard error.
    pub log: bool,
    /// Let no `REVOLVER_*` variable override these settings.
    pub ignore_environment: bool,
    /// The cores on which the library's threads run, by the system's numbers. If it is empty, they
    /// run on those of the thread that makes the [`Revolver`](crate::Revolver). It changes no plan.
    pub thread_cores: Vec<usize>,
    /// A GPU's runtime. With it, `save`, `load` and the records are in the device's memory, and
    /// `ram: None` means that RAM holds no checkpoints.
    pub device: Option<Arc<dyn Device>>,
    /// All the memory that the library may take on the device; 0 is no device tier. A [`Plan`](crate::Plan)
    /// needs only this, and a run needs `device` too.
    pub device_bytes: u64,
    /// Is told how far each sweep has come. It changes no result.
    pub progress: Option<Arc<dyn ProgressHook>>,
    /// The steps between two reports of progress; `None` is about a hundredth of the run. Spans are
    /// cut at the reports when this or the hook is set. In `lockstep` the hook alone cuts no span, so
    /// that all ranks get the same calls.
    pub progress_every: Option<u64>,
    /// How many times [`reverse`](crate::Revolver::reverse) may run after one forward sweep.
    pub reverse_sweeps: u64,
    /// States differ in size. `state_bytes` is then the largest, the application
    /// [gives each one's](crate::Forward::state_size), and the budgets count real bytes.
    pub state_size_varies: bool,
    /// With that, the size of each state from 0 to `steps` as predictions assume it. If it is
    /// empty, they assume the largest. A run goes by the real sizes.
    pub expected_state_bytes: Vec<usize>,
    /// The cost of each forward step, in any one unit, so that dear steps are run less often. The
    /// other costs are then in mean steps.
    pub step_costs: Option<Vec<f64>>,
    /// The first step that has a record. The earlier ones take no room, and `reverse` gets them in
    /// spans of their own, without records.
    pub record_offset: u64,
    /// In place of `ram`: this share, above 0 and at most 1, of the memory that the process may
    /// still take when the plan is made. In `lockstep` it needs `ranks`, which all get the least.
    pub ram_share: Option<f64>,
    /// The processes on this node among which `ram_share` divides the free memory. `None` is the
    /// ranks that the job's launcher reports, or 1.
    pub node_processes: Option<u64>,
    /// What a loop knows of its arrays; `None` with callbacks.
    pub(crate) listing: Option<Arc<Listing>>,
    /// The records in each window that the run folder holds, for a run that cannot make them anew.
    pub(crate) folder_window_records: Option<u64>,
    /// `REVOLVER_SUSPEND_IN`: a shot that is not resumed is suspended half-way through this sweep.
    pub(crate) suspend_in: Option<Sweep>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sweep {
    Forward,
    Reverse,
}

impl Config {
    /// The defaults for `steps` steps (a number, or `None`) of a state of `state_bytes`.
    pub fn new(steps: impl Into<Option<u64>>, state_bytes: usize) -> Self {
        Self {
            steps: steps.into(),
            state_bytes,
            record_bytes: 0,
            contract: Contract::default(),
            strategy: Strategy::default(),
            ram: None,
            disk_dir: None,
            disk: None,
            disk_io: DiskIo::default(),
            keep_disk_io: false,
            costs: Costs::default(),
            pipeline: false,
            record_every: 1,
            period: None,
            plan_state_bytes: None,
            plan_record_bytes: None,
            lockstep: false,
            verify: false,
            compression: Compression::None,
            compression_ratio: None,
            record_tolerance: None,
            ranks: None,
            state_fields: Vec::new(),
            record_fields: Vec::new(),

            run_dir: None,
            run_key: String::new(),
            commit_every: None,
            data_bytes: 0,
            verify_data_bytes: 0,
            trace_path: None,
            log: false,
            ignore_environment: false,
            thread_cores: Vec::new(),
            device: None,
            device_bytes: 0,
            progress: None,
            progress_every: None,
            reverse_sweeps: 1,
            state_size_varies: false,
            expected_state_bytes: Vec::new(),
            step_costs: None,
            record_offset: 0,
            ram_share: None,
            node_processes: None,
            listing: None,
            folder_window_records: None,
            suspend_in: None,
        }
    }

    /// Replaces the budget of RAM by one that a user has typed: a [`Size`], or a share like `50%`.
    ///
    /// ```
    /// let mut config = revolver::Config::new(100, 4096);
    /// config.set_ram("50%")?;
    /// assert_eq!(config.ram_share, Some(0.5));
    /// # Ok::<(), revolver::Error>(())
    /// ```
    pub fn set_ram(&mut self, text: &str) -> Result<()> {
        let share = parse_share(text)?;
        self.ram = match share {
            Some(_) => None,
            None => Some(Budget::Bytes(text.parse::<Size>()?.0)),
        };
        self.ram_share = share;
        Ok(())
    }

    /// Why what storage loses cannot be recomputed, if it cannot. In lockstep that would take calls
    /// which the other ranks do not get.
    pub(crate) fn obstacle_to_repair(&self) -> Option<&'static str> {
        match self.is_store() {
            true => Some("no state is registered from which to recompute it"),
            false => self.lockstep.then_some("lockstep forbids recomputing it"),
        }
    }

    /// Whether the run has records alone, so that it can recompute nothing.
    pub(crate) fn is_store(&self) -> bool {
        self.listing.as_ref().is_some_and(|listing| listing.is_store())
    }

    /// These settings checked, and without those that have no effect.
    pub(crate) fn resolved(self) -> Result<Self> {
        let mut config = self;
        config.check_contract()?;
        if config.contract != Contract::Records {
            config.record_bytes = 0;
            config.plan_record_bytes = None;
        }
        config.check_device()?;
        config.check_overflows()?;
        config.check_sizes()?;
        config.check_numbers()?;
        config.check_ram_share()?;
        config.check_varying_states()?;
        if let Some(costs) = &config.step_costs {
            step_costs::check(costs, config.steps)?;
        }
        check_key(&config.run_key)?;
        if config.suspend_in.is_some() && config.run_dir.is_none() {
            fail!(Invalid, "REVOLVER_SUSPEND_IN is set, but there is no run folder; set run_dir");
        }
        // The log says that there is nothing to verify.
        config.verify &= !config.is_store();
        if config.costs.direct_io && config.may_choose_disk_io() {
            config.disk_io = DiskIo::Direct;
        }
        let has_codec =
            config.record_tolerance.is_some() || !matches!(config.compression, Compression::None);
        if !has_codec {
            config.costs.state_pack = 0.0;
            config.costs.state_unpack = 0.0;
        }
        if !has_codec || config.contract != Contract::Records {
            config.costs.record_pack = 0.0;
            config.costs.record_unpack = 0.0;
        }
        if matches!(config.disk, Some(Budget::Bytes(0) | Budget::Checkpoints(0))) {
            config.disk_dir = None;
        }

        Ok(config)
    }

    pub(crate) fn record_steps(&self) -> RecordSteps {
        RecordSteps { every: self.record_every, offset: self.record_offset }
    }

    /// Whether the way to the disk is left to a calibration.
    pub(crate) fn may_choose_disk_io(&self) -> bool {
        self.disk_io == DiskIo::Mapped && !self.keep_disk_io
    }

    fn check_contract(&self) -> Result<()> {
        if self.contract == Contract::Records {
            if self.record_bytes == 0 {
                fail!(Invalid, "record_bytes is 0, but the records contract needs a record's size");
            }
        } else if self.pipeline {
            fail!(
                Unsupported,
                "pipeline is unsupported under the tape and state contracts, where reverse reads \
                 the forward state; use the records contract"
            );
        } else if self.record_every > 1 {
            fail!(Unsupported, "record_every is set, but only the records contract has records");
        } else if self.record_offset > 0 {
            fail!(Unsupported, "record_offset is set, but only the records contract has records");
        } else if self.record_tolerance.is_some() {
            fail!(
                Unsupported,
                "record_tolerance is set, but only the records contract has records"
            );
        }
        if self.ranks.is_some() && !self.lockstep {
            fail!(
                Invalid,
                "max_over_ranks is set, but only ranks in lockstep call it; set lockstep"
            );
        }
        Ok(())
    }

    fn check_device(&self) -> Result<()> {
        if self.device.is_some() && self.device_bytes == 0 {
            fail!(
                Invalid,
                "device is set, but device_bytes is 0; say how much of its memory to take"
            );
        }
        if self.device_bytes > 0 && self.pipeline {
            fail!(
                Unsupported,
                "pipeline is unsupported with a device, where all callbacks share one queue that \
                 runs in order"
            );
        }
        Ok(())
    }

    fn check_ram_share(&self) -> Result<()> {
        let Some(share) = self.ram_share else { return Ok(()) };
        if !(share > 0.0 && share <= 1.0) {
            fail!(Invalid, "ram_share is {share}, but must be above 0 and at most 1; half is 0.5");
        }
        match self.ram {
            Some(Budget::Bytes(_)) => {
                fail!(Invalid, "both ram_share and ram_bytes are set; give one")
            }
            Some(_) => fail!(Invalid, "both ram_share and ram_checkpoints are set; give one"),
            None => Ok(()),
        }
    }

    fn check_varying_states(&self) -> Result<()> {
        if self.state_size_varies && self.device_bytes > 0 {
            fail!(
                Unsupported,
                "state_size_varies is unsupported with a device, whose memory is divided into equal \
                 slots; leave it off, and let save and load copy only the bytes that are in use"
            );
        }
        let expected = &self.expected_state_bytes;
        if expected.is_empty() {
            return Ok(());
        }
        if !self.state_size_varies {
            fail!(Invalid, "expected_state_bytes is set, but state_size_varies is not");
        }
        let Some(steps) = self.steps else {
            fail!(Invalid, "expected_state_bytes is set, but the number of steps is unknown");
        };
        check_expected_count(expected.len(), steps)?;
        let allowed = 1..=self.state_bytes;
        if let Some(step) = expected.iter().position(|bytes| !allowed.contains(bytes)) {
            fail!(
                Invalid,
                "expected_state_bytes is {} for state {step}, but must be from 1 to state_bytes, {}",
                expected[step],
                self.state_bytes
            );
        }
        Ok(())
    }

    /// A plan needs only the device's size, but the application's calls need the device.
    pub(crate) fn require_device(&self) -> Result<()> {
        if self.device_bytes > 0 && self.device.is_none() {
            fail!(
                Invalid,
                "device_bytes is set, but device is not; give the table of its functions"
            );
        }
        Ok(())
    }

    /// Refuses a product of 32-bit integers that overflowed, and so became a small negative number.
    /// It lets -1 pass, which programs give for "no limit".
    fn check_overflows(&self) -> Result<()> {
        let bytes = |budget| match budget {
            Some(Budget::Bytes(bytes)) => bytes,
            _ => 0,
        };
        for (name, count) in [
            ("state_bytes", self.state_bytes as u64),
            ("record_bytes", self.record_bytes as u64),
            ("data_bytes", self.data_bytes as u64),
            ("verify_data_bytes", self.verify_data_bytes as u64),
            ("plan_state_bytes", self.plan_state_bytes.unwrap_or(0) as u64),
            ("plan_record_bytes", self.plan_record_bytes.unwrap_or(0) as u64),
            ("ram_bytes", bytes(self.ram)),
            ("disk_bytes", bytes(self.disk)),
            ("device_bytes", self.device_bytes),
        ] {
            let signed = count as i64;
            if (i64::from(i32::MIN)..-1).contains(&signed) {
                fail!(
                    Invalid,
                    "{name} is {signed}, which is what a count of {} bytes becomes when it \
                     overflows a 32-bit integer; compute it in 64 bits",
                    signed as u32
                );
            }
        }
        Ok(())
    }

    fn check_sizes(&self) -> Result<()> {
        /// Leaves room to add and pad sizes without overflow.
        const MAX_BYTES: usize = isize::MAX as usize >> 8;
        if self.state_bytes == 0 {
            fail!(Invalid, "state_bytes is 0; set it to the size of what save writes");
        }
        if self.data_bytes > 0 && self.verify_data_bytes > 0 {
            fail!(Invalid, "both data_bytes and verify_data_bytes are set; give one");
        }
        for (name, bytes, planned) in [
            ("state_bytes", self.state_bytes, self.plan_state_bytes),
            ("record_bytes", self.record_bytes, self.plan_record_bytes),
            ("data_bytes", self.data_bytes, None),
            ("verify_data_bytes", self.verify_data_bytes, None),
        ] {
            let planned = planned.unwrap_or(bytes);
            if planned < bytes {
                fail!(Invalid, "plan_{name} is {planned}, which is less than {name}, {bytes}");
            }
            if planned > MAX_BYTES {
                fail!(Invalid, "{name} is {planned}, which overflows; the limit is {MAX_BYTES}");
            }
        }
        let state_bytes = self.plan_state_bytes.unwrap_or(self.state_bytes) as u64;
        for (name, budget) in [("ram_checkpoints", self.ram), ("disk_checkpoints", self.disk)] {
            if let Some(Budget::Checkpoints(count)) = budget
                && count.checked_mul(state_bytes).is_none()
            {
                fail!(
                    Invalid,
                    "{name} is {count}, and that many states of {state_bytes} bytes overflow \
                     64 bits"
                );
            }
        }
        Ok(())
    }

    fn check_numbers(&self) -> Result<()> {
        for (name, count, least) in [
            ("steps", self.steps, 0),
            ("record_every", Some(self.record_every), 1),
            ("record_offset", Some(self.record_offset), 0),
            ("period", self.period, 1),
            ("reverse_sweeps", Some(self.reverse_sweeps), 1),
            ("commit_every", self.commit_every, 1),
            ("progress_every", self.progress_every, 1),
            ("node_processes", self.node_processes, 1),
        ] {
            if let Some(count) = count.filter(|count| !(least..=i64::MAX as u64).contains(count)) {
                fail!(Invalid, "{name} is {count}, but must be from {least} to 2^63 - 1");
            }
        }
        let costs = &self.costs;
        for (name, cost) in [
            ("disk_write_cost", costs.disk_write),
            ("disk_read_cost", costs.disk_read),
            ("bus_cost", costs.bus),
            ("copy_cost", costs.copy),
            ("record_cost", costs.record),
            ("reverse_cost", costs.reverse),
        ] {
            if !(cost > 0.0 && cost <= 1e12) {
                fail!(Invalid, "{name} is {cost}, but must be above 0 and at most 1e12 steps");
            }
        }
        for (name, cost) in [
            ("disk_write_cpu_cost", costs.disk_write_cpu),
            ("disk_read_cpu_cost", costs.disk_read_cpu),
            ("touch_cost", costs.touch),
            ("touch_ahead", costs.touch_ahead),
            ("state_pack_cost", costs.state_pack),
            ("state_unpack_cost", costs.state_unpack),
            ("record_pack_cost", costs.record_pack),
            ("record_unpack_cost", costs.record_unpack),
        ] {
            if !(0.0..=1e12).contains(&cost) {
                fail!(Invalid, "{name} is {cost}, but must be from 0 to 1e12");
            }
        }
        if !(costs.step_seconds >= 0.0 && costs.step_seconds.is_finite()) {
            fail!(Invalid, "step_seconds is {}, but must be a time, or 0", costs.step_seconds);
        }
        if let Some(ratio) = self.compression_ratio.filter(|ratio| !(1.0..=1e6).contains(ratio)) {
            fail!(Invalid, "compression_ratio is {ratio}, but must be from 1 to 1e6");
        }
        Ok(())
    }
}

pub(crate) fn check_key(key: &str) -> Result<()> {
    if key.len() > 4096 {
        fail!(Invalid, "run_key has {} bytes, but the limit is 4096", key.len());
    }
    Ok(())
}

pub(crate) fn check_expected_count(count: usize, steps: u64) -> Result<()> {
    let states = steps + 1;
    if count as u64 != states {
        fail!(
            Invalid,
            "expected_state_bytes has {count} sizes, but {steps} steps have {states} states"
        );
    }
    Ok(())
}
