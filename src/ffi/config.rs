//! The C config, and its translation.

use super::device::{self, revolver_device};
use super::hooks::{ForeignCodec, ForeignRanks};
use super::progress::{ForeignHook, revolver_progress_fn};
use super::span::{revolver_apply_fn, revolver_load_fn, revolver_save_fn, revolver_size_fn};
use crate::config::{Config, check_expected_count};
use crate::error::{Result, fail};
use crate::schedule::problem::{Budget, Contract, Strategy};
use crate::schedule::step_costs::{check_count, checked_length};
use crate::storage::codec::settings::{Compression, Field, Scalar};
use crate::storage::file::disk_io::DiskIo;
use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;

/// For steps: forward says when the run is over.
pub const REVOLVER_STEPS_UNKNOWN: i64 = -1;

/// reverse undoes one step, which forward has just run with REVOLVER_SPAN_TAPE.
pub const REVOLVER_NEEDS_TAPE: i32 = 0;
/// reverse undoes one step; the live state is state t_end, and it leaves that unchanged.
pub const REVOLVER_NEEDS_STATE: i32 = 1;
/// reverse undoes many steps, from the records that forward wrote.
pub const REVOLVER_NEEDS_RECORDS: i32 = 2;

/// The plan with the least predicted wall time.
pub const REVOLVER_SCHEDULE_AUTO: i32 = 0;
/// The fewest forward steps over all slots, with the busiest slots in RAM.
pub const REVOLVER_SCHEDULE_BINOMIAL: i32 = 1;
/// The least sum of forward steps and disk costs (H-Revolve).
pub const REVOLVER_SCHEDULE_HIERARCHICAL: i32 = 2;
/// Disk checkpoints at a fixed interval, and RAM between them.
pub const REVOLVER_SCHEDULE_PERIODIC: i32 = 3;

/// The scratch file is memory-mapped.
pub const REVOLVER_DISK_IO_MAPPED: i32 = 0;
/// The scratch file is used by direct I/O, which takes less processor time.
pub const REVOLVER_DISK_IO_DIRECT: i32 = 1;

/// No compression.
pub const REVOLVER_COMPRESSION_NONE: i32 = 0;
/// Lossless: a byte shuffle and LZ4.
pub const REVOLVER_COMPRESSION_LZ4: i32 = 1;
/// Lossless: a byte shuffle and Zstandard.
pub const REVOLVER_COMPRESSION_ZSTD: i32 = 2;
/// Lossy: declared fields by ZFP, each value to within compression_parameter.
pub const REVOLVER_COMPRESSION_ZFP_TOLERANCE: i32 = 3;
/// Lossy: declared fields by ZFP, in compression_parameter bits for each value.
pub const REVOLVER_COMPRESSION_ZFP_RATE: i32 = 4;
/// The compress and decompress callbacks.
pub const REVOLVER_COMPRESSION_CUSTOM: i32 = 5;

/// A dense array of floating-point values inside a state or a record.
#[repr(C)]
pub struct revolver_field {
    /// Where it starts, in bytes.
    pub offset: usize,
    /// 4 for float, 8 for double.
    pub value_bytes: i32,
    /// The number of dimensions, from 1 to 4.
    pub rank: i32,
    /// Their lengths, of which the last varies fastest.
    pub shape: [usize; 4],
}

/// Compresses or decompresses a whole state or record, on any thread, and several at once.
/// *dst_bytes is the room at dst; compress lowers it to what it used, or sets 0 if nothing fits.
pub type revolver_codec_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        src: *const c_void,
        src_bytes: usize,
        dst: *mut c_void,
        dst_bytes: *mut usize,
    ) -> c_int,
>;

/// Replaces *value by the largest that any rank has given, as MPI_Allreduce with MPI_MAX does. All
/// ranks call it at the same points, on the thread that runs forward. It returns 0, or else stops
/// the sweep.
pub type revolver_max_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, value: *mut u64) -> c_int>;

/// The settings of a run. Zero the struct first: zero means the default. It grows only at its end,
/// and the library keeps no pointer into it or its strings and arrays.
#[repr(C)]
pub struct revolver_config {
    /// sizeof(revolver_config).
    pub struct_size: usize,
    /// The number of steps, or REVOLVER_STEPS_UNKNOWN; 0 is an empty run.
    pub steps: i64,
    /// The size of what save writes; the largest, if state_size_varies.
    pub state_bytes: usize,
    /// The size of one record, under REVOLVER_NEEDS_RECORDS.
    pub record_bytes: usize,
    /// Passed to each callback.
    pub context: *mut c_void,
    /// Copies the live state to a checkpoint.
    pub save: revolver_save_fn,
    /// Copies a checkpoint back to the live state.
    pub load: revolver_load_fn,
    /// Runs a span of steps. Its records may be NULL, and it may run a step more than once.
    pub forward: revolver_apply_fn,
    /// Runs the adjoint of a span of steps, from the last to the first.
    pub reverse: revolver_apply_fn,
    /// The contract: a REVOLVER_NEEDS_ value.
    pub reverse_needs: i32,
    /// A REVOLVER_SCHEDULE_ value. A run of unknown length, or with several reverse_sweeps, has a
    /// schedule of its own.
    pub schedule: i32,
    /// RAM for this many states; disk staging, at most two states, is extra. Give this or
    /// ram_bytes. With neither, there are revolver_adjust(steps) checkpoints, or 16 if that is unknown,
    /// and room for as many records.
    pub ram_checkpoints: u64,
    /// RAM for checkpoints, records and staging together. With a disk tier it may be less than a
    /// state, and callbacks then work on the mapped file. REVOLVER_RAM overrides both.
    pub ram_bytes: u64,
    /// The folder for the scratch file; NULL is no disk tier. REVOLVER_DISK_DIR overrides it.
    pub disk_dir: *const c_char,
    /// Disk for this many states. Give this or disk_bytes; with neither, the plan takes what it wants.
    pub disk_checkpoints: u64,
    /// Disk for checkpoints and records. REVOLVER_DISK overrides both.
    pub disk_bytes: u64,
    /// Writing a checkpoint to disk, in forward steps; 8 by default.
    pub disk_write_cost: f64,
    /// Reading a checkpoint from disk, in forward steps; 4 by default.
    pub disk_read_cost: f64,
    /// 1, with records: during revolver_reverse, forward, save and load run on a second thread, one
    /// at a time, while reverse runs on the caller's. Otherwise all callbacks run on the caller's.
    /// The two sides must share no workspace. MPI codes need MPI_THREAD_MULTIPLE and a communicator
    /// for each side; OpenMP codes get a team for each side, so give each half of the cores.
    pub pipeline: i32,
    /// Always 0.
    pub reserved: i32,
    /// The steps from one record to the next; 1 by default. A span that has records starts with one.
    pub record_every: u64,
    /// The steps between disk checkpoints of REVOLVER_SCHEDULE_PERIODIC; the cheapest by default.
    pub period: u64,
    /// A save or a load, in forward steps; 0.5 by default.
    pub copy_cost: f64,
    /// A forward step that writes a record or tape, in plain ones; 1 by default.
    pub record_cost: f64,
    /// A reverse step, in forward steps; 1.5 by default.
    pub reverse_cost: f64,
    /// The time of a forward step, to predict seconds. It never changes the plan.
    pub step_seconds: f64,
    /// Plan as if a state had this size. Ranks that all give their largest get the same plan.
    pub plan_state_bytes: usize,
    /// Plan as if a record had this size.
    pub plan_record_bytes: usize,
    /// How the scratch file is used: a REVOLVER_DISK_IO_ value. REVOLVER_DISK_IO=mapped or direct
    /// overrides it.
    pub disk_io: i32,
    /// 1: fail when stored data is lost, rather than make calls that other ranks do not get.
    pub lockstep: i32,
    /// 1: replay every step from a loaded state, and check that it repeats the first pass. Under
    /// REVOLVER_NEEDS_STATE, and with save_data, also reverse each step twice and compare.
    /// REVOLVER_VERIFY overrides it.
    pub verify: i32,
    /// 1: report the plan, sweeps and losses on standard error. REVOLVER_LOG overrides it.
    pub log: i32,
    /// 1: no environment variable overrides these settings.
    pub ignore_environment: i32,
    /// A REVOLVER_COMPRESSION_ value, for states and records in RAM and on disk.
    pub compression: i32,
    /// ZFP's tolerance or rate.
    pub compression_parameter: f64,
    /// The ratio by which items are expected to shrink; a guess for the codec by default. Predictions
    /// assume it, and it guides the choice of a plan. A wrong one can cost steps, but never breaks the budget.
    pub compression_ratio: f64,
    /// The arrays in a state.
    pub state_fields: *const revolver_field,
    /// Their number, at most 65536.
    pub state_field_count: usize,
    /// The arrays in a record.
    pub record_fields: *const revolver_field,
    /// Their number, at most 65536.
    pub record_field_count: usize,
    /// Packs an item, under REVOLVER_COMPRESSION_CUSTOM.
    pub compress: revolver_codec_fn,
    /// Unpacks what compress has packed.
    pub decompress: revolver_codec_fn,
    /// A file for a trace in Chrome's format; %p stands for the process id, and %n for the number
    /// of earlier traces. REVOLVER_TRACE overrides it.
    pub trace_path: *const c_char,
    /// The folder in which progress is committed, and from which it is resumed; one for each rank.
    pub run_dir: *const c_char,
    /// Names the problem, such as "iteration 3, shot 12". A folder with another key is refused.
    pub run_key: *const c_char,
    /// The most steps, forward and reverse together, between two commits. By default a quarter of
    /// steps, or 1000 if that is unknown.
    pub commit_every: u64,
    /// The size of what save_data writes. With 0, only the forward sweep is committed.
    pub data_bytes: usize,
    /// Copies out all that the sweeps have accumulated: receivers, adjoint state and gradient. Its
    /// step is -1. It runs on the caller's thread, and no other callback runs meanwhile.
    pub save_data: revolver_save_fn,
    /// Copies back what save_data has written.
    pub load_data: revolver_load_fn,
    /// In place of data_bytes, for verify alone: save_data then needs to copy only what reverse
    /// changes, and a run folder does not commit it.
    pub verify_data_bytes: usize,
    /// The cores on which the library's threads run, listed as for taskset -c: "2-3,6". By default
    /// they are those of the thread that makes the handle. It changes no plan.
    /// REVOLVER_THREAD_CORES overrides it.
    pub thread_cores: *const c_char,
    /// Each value of record_fields is kept to within this fraction of its field's largest magnitude
    /// in that record: from 1e-6 (1e-9 for doubles) to below 1. States stay exact, so the gradient
    /// is the same at every budget. What does not fit goes to disk, or is recomputed.
    pub record_tolerance: f64,
    /// Under lockstep, lets the ranks agree on the bytes of ram_share, and on the size of each item
    /// that is compressed or varies. Without this, each item counts at its full size.
    pub max_over_ranks: revolver_max_fn,
    /// The steps that the application loses while a checkpoint is written beside it, as the storage
    /// threads take its cores and caches; 0 by default.
    pub disk_write_cpu_cost: f64,
    /// The steps that it loses while a checkpoint is read; 0 by default.
    pub disk_read_cpu_cost: f64,
    /// The first touch of as much fresh RAM as a state takes, in forward steps; 0 by default. A handle
    /// pays that once, so divide it by the number of shots that it will run.
    pub touch_cost: f64,
    /// The states of fresh RAM that a background thread touches during one step, where it has a core;
    /// 0 by default.
    pub touch_ahead: f64,
    /// Compressing a state, in forward steps; 0 by default.
    pub state_pack_cost: f64,
    /// Decompressing a state, in forward steps; 0 by default.
    pub state_unpack_cost: f64,
    /// Compressing a record, in forward steps; 0 by default.
    pub record_pack_cost: f64,
    /// Decompressing a record, in forward steps; 0 by default.
    pub record_unpack_cost: f64,
    /// 1: revolver_calibrate leaves disk_io as it is. Otherwise it replaces REVOLVER_DISK_IO_MAPPED,
    /// which is also the default, if direct I/O is faster.
    pub keep_disk_io: i32,
    /// Always 0.
    pub reserved_2: i32,
    /// A GPU's runtime; the table is copied. With it, save, load and the records get device pointers,
    /// and callbacks may return with their kernels still queued. Without a RAM budget, RAM then holds
    /// no checkpoints.
    pub device: *const revolver_device,
    /// All the memory that the library may take on the device. revolver_predict and
    /// revolver_schedule_new need only this.
    pub device_bytes: u64,
    /// One state's way between the device and the host, in forward steps; 10 by default.
    pub bus_cost: f64,
    /// How many times revolver_reverse may run after one revolver_forward; 1 by default. The plan
    /// keeps what the later sweeps can use again, whatever schedule says.
    pub reverse_sweeps: u64,
    /// 1: states differ in size, and state_bytes is the largest. The application is asked for each
    /// one's size, save and load get that, and the budgets count real bytes.
    pub state_size_varies: i32,
    /// Always 0.
    pub reserved_3: i32,
    /// Gives the size of the live state. Setting it implies state_size_varies.
    pub state_size: revolver_size_fn,
    /// NULL, or the size of each state from 0 to steps, as revolver_predict assumes it; the largest
    /// by default. A run goes by the real sizes.
    pub expected_state_bytes: *const usize,
    /// 0, or their number, which is then checked against steps.
    pub expected_state_count: usize,
    /// NULL, or the cost of each forward step, in any one unit, so that dear steps are run less often.
    /// The other costs and step_seconds then refer to the mean step, but record_cost and reverse_cost
    /// to their own. steps must be known, and at most 10^7.
    pub step_costs: *const f64,
    /// 0, or their number, which is then checked against steps.
    pub step_cost_count: usize,
    /// Is told how far each sweep has come: at its start, every progress_every steps, and at its end.
    /// It changes no result.
    pub progress: revolver_progress_fn,
    /// The steps between two reports of progress; by default about a hundredth of the run. Spans are
    /// cut at the reports when this or progress is set. Under lockstep progress alone cuts no span, so
    /// that all ranks get the same calls.
    pub progress_every: u64,
    /// The first step that has a record; the next is record_every later. The earlier steps take no
    /// room, and reverse gets them in spans of their own, whose records are NULL.
    pub record_offset: i64,
    /// In place of ram_bytes: this share, above 0 and at most 1, of the memory that the process may
    /// still take. Under lockstep it needs max_over_ranks, which is then also called when a run is
    /// planned or calibrated. REVOLVER_RAM overrides it.
    pub ram_share: f64,
    /// The processes on this node among which ram_share divides the free memory. By default the ranks
    /// that the job's launcher reports, or 1. REVOLVER_NODE_PROCESSES overrides it.
    pub node_processes: u64,
}

/// The option that a C enum value stands for.
fn pick<T: Clone>(name: &str, value: i32, options: &[T]) -> Result<T> {
    match usize::try_from(value).ok().and_then(|nth| options.get(nth)) {
        Some(option) => Ok(option.clone()),
        None => {
            fail!(Invalid, "{name} is {value}, but the known values are 0 to {}", options.len() - 1)
        }
    }
}

fn budget(tier: &str, checkpoints: u64, bytes: u64) -> Result<Option<Budget>> {
    match (checkpoints, bytes) {
        (0, 0) => Ok(None),
        (_, 0) => Ok(Some(Budget::Checkpoints(checkpoints))),
        (0, _) => Ok(Some(Budget::Bytes(bytes))),
        _ => fail!(Invalid, "both {tier}_checkpoints and {tier}_bytes are set; give one"),
    }
}

/// # Safety
/// `text` is NULL or a C string.
unsafe fn path(text: *const c_char) -> Option<PathBuf> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| OsStr::from_bytes(unsafe { CStr::from_ptr(text) }.to_bytes()).into())
}

/// `None` is an unknown length.
pub(super) fn steps(steps: i64) -> Result<Option<u64>> {
    if steps < REVOLVER_STEPS_UNKNOWN {
        fail!(Invalid, "steps is {steps}, but must be 0 or more, or REVOLVER_STEPS_UNKNOWN");
    }
    Ok(u64::try_from(steps).ok())
}

/// # Safety
/// `text` is NULL or a C string.
pub(super) unsafe fn key(text: *const c_char) -> Result<String> {
    // SAFETY: the caller's promise.
    let key = unsafe { path(text) }.unwrap_or_default().into_os_string().into_string();
    key.or_else(|key| fail!(Invalid, "run_key is {key:?}, but must be UTF-8"))
}

/// # Safety
/// `text` is NULL or a C string.
unsafe fn thread_cores(text: *const c_char) -> Result<Vec<usize>> {
    // SAFETY: the caller's promise.
    let list = unsafe { path(text) }.unwrap_or_default();
    if list.as_os_str().is_empty() {
        return Ok(Vec::new());
    }
    crate::os::cores::parse_list(&list.to_string_lossy())
        .or_else(|cause| fail!(Invalid, "thread_cores {cause}"))
}

/// # Safety
/// `first` is NULL or points to `count` fields.
unsafe fn fields(name: &str, first: *const revolver_field, count: usize) -> Result<Vec<Field>> {
    if count > 1 << 16 || (count > 0 && first.is_null()) {
        fail!(
            Invalid,
            "{name}_field_count is {count}; it must be at most 65536, and {name}_fields not NULL"
        );
    }
    // SAFETY: the caller's promise.
    let translate = |nth| match unsafe { &*first.add(nth) } {
        revolver_field { offset, value_bytes: bytes @ (4 | 8), rank: rank @ 1..=4, shape } => {
            Ok(Field::new(
                *offset,
                if *bytes == 4 { Scalar::F32 } else { Scalar::F64 },
                &shape[..*rank as usize],
            ))
        }
        _ => fail!(
            Invalid,
            "{name}_fields[{nth}] needs a value_bytes of 4 or 8, and a rank from 1 to 4"
        ),
    };
    (0..count).map(translate).collect()
}

/// # Safety
/// `first` is NULL or points to `count` sizes, or to `steps + 1` if that is 0.
unsafe fn expected_sizes(first: *const usize, count: usize, steps: i64) -> Result<Vec<usize>> {
    const MAX_STEPS: i64 = 100_000_000;
    if first.is_null() {
        return Ok(Vec::new());
    }
    if !(0..=MAX_STEPS).contains(&steps) {
        fail!(
            Invalid,
            "expected_state_bytes is set, so steps must be known and at most {MAX_STEPS}, but it is {steps}"
        );
    }
    if count > 0 {
        check_expected_count(count, steps as u64)?;
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(first, steps as usize + 1) }.to_vec())
}

/// # Safety
/// `first` is NULL or points to `count` costs, or to `steps` if that is 0.
unsafe fn step_costs(
    first: *const f64,
    count: usize,
    steps: Option<u64>,
) -> Result<Option<Vec<f64>>> {
    if first.is_null() {
        return Ok(None);
    }
    let count = if count == 0 { checked_length(steps)? } else { count };
    check_count(count, steps)?;
    // SAFETY: the caller's promise.
    Ok(Some(unsafe { std::slice::from_raw_parts(first, count) }.to_vec()))
}

/// # Safety
/// `pointer` is NULL or a config as the header describes it.
pub(super) unsafe fn read(pointer: *const revolver_config) -> Result<(revolver_config, Config)> {
    // SAFETY: the caller's promise, and any bytes are a valid `revolver_config`.
    let raw = unsafe {
        super::versioned::read(pointer, "config", std::mem::offset_of!(revolver_config, reserved))?
    };
    let steps = steps(raw.steps)?;
    let Ok(record_offset) = u64::try_from(raw.record_offset) else {
        fail!(Invalid, "record_offset is {}, but must be 0 or more", raw.record_offset);
    };
    let flag = |name, value| pick(name, value, &[false, true]);
    let given = |bytes: usize| (bytes > 0).then_some(bytes);
    let mut config = Config {
        record_bytes: raw.record_bytes,
        device_bytes: raw.device_bytes,
        data_bytes: raw.data_bytes,
        verify_data_bytes: raw.verify_data_bytes,
        commit_every: (raw.commit_every > 0).then_some(raw.commit_every),
        contract: pick(
            "reverse_needs",
            raw.reverse_needs,
            &[Contract::Tape, Contract::State, Contract::Records],
        )?,
        strategy: pick(
            "schedule",
            raw.schedule,
            &[Strategy::Auto, Strategy::Binomial, Strategy::Hierarchical, Strategy::Periodic],
        )?,
        ram: budget("ram", raw.ram_checkpoints, raw.ram_bytes)?,
        disk: budget("disk", raw.disk_checkpoints, raw.disk_bytes)?,
        disk_io: pick("disk_io", raw.disk_io, &[DiskIo::Mapped, DiskIo::Direct])?,
        keep_disk_io: flag("keep_disk_io", raw.keep_disk_io)?,
        pipeline: flag("pipeline", raw.pipeline)?,
        record_every: raw.record_every.max(1),
        record_offset,
        ram_share: (raw.ram_share != 0.0).then_some(raw.ram_share),
        node_processes: (raw.node_processes > 0).then_some(raw.node_processes),
        reverse_sweeps: raw.reverse_sweeps.max(1),
        period: (raw.period > 0).then_some(raw.period),
        plan_state_bytes: given(raw.plan_state_bytes),
        plan_record_bytes: given(raw.plan_record_bytes),
        lockstep: flag("lockstep", raw.lockstep)?,
        state_size_varies: flag("state_size_varies", raw.state_size_varies)?
            || raw.state_size.is_some(),
        verify: flag("verify", raw.verify)?,
        log: flag("log", raw.log)?,
        ignore_environment: flag("ignore_environment", raw.ignore_environment)?,
        record_tolerance: (raw.record_tolerance != 0.0).then_some(raw.record_tolerance),
        ranks: raw
            .max_over_ranks
            .map(|max| Arc::new(ForeignRanks { context: raw.context, max }) as _),
        progress: raw
            .progress
            .map(|report| Arc::new(ForeignHook { context: raw.context, report }) as _),
        progress_every: (raw.progress_every > 0).then_some(raw.progress_every),
        compression_ratio: (raw.compression_ratio != 0.0).then_some(raw.compression_ratio),
        ..Config::new(steps, raw.state_bytes)
    };
    // SAFETY: the caller's promise.
    unsafe {
        config.disk_dir = path(raw.disk_dir);
        config.trace_path = path(raw.trace_path);
        config.run_dir = path(raw.run_dir);
        config.run_key = key(raw.run_key)?;
        config.expected_state_bytes =
            expected_sizes(raw.expected_state_bytes, raw.expected_state_count, raw.steps)?;
        config.step_costs = step_costs(raw.step_costs, raw.step_cost_count, config.steps)?;
        config.device = device::read(raw.device)?;
        config.thread_cores = thread_cores(raw.thread_cores)?;
        config.state_fields = fields("state", raw.state_fields, raw.state_field_count)?;
        config.record_fields = fields("record", raw.record_fields, raw.record_field_count)?;
    }
    let costs = &mut config.costs;
    for (cost, value) in [
        (&mut costs.disk_write, raw.disk_write_cost),
        (&mut costs.disk_read, raw.disk_read_cost),
        (&mut costs.bus, raw.bus_cost),
        (&mut costs.copy, raw.copy_cost),
        (&mut costs.record, raw.record_cost),
        (&mut costs.reverse, raw.reverse_cost),
        (&mut costs.step_seconds, raw.step_seconds),
        (&mut costs.disk_write_cpu, raw.disk_write_cpu_cost),
        (&mut costs.disk_read_cpu, raw.disk_read_cpu_cost),
        (&mut costs.touch, raw.touch_cost),
        (&mut costs.touch_ahead, raw.touch_ahead),
        (&mut costs.state_pack, raw.state_pack_cost),
        (&mut costs.state_unpack, raw.state_unpack_cost),
        (&mut costs.record_pack, raw.record_pack_cost),
        (&mut costs.record_unpack, raw.record_unpack_cost),
    ] {
        if value != 0.0 {
            *cost = value;
        }
    }
    let custom = raw.compress.zip(raw.decompress).map(|(compress, decompress)| {
        Compression::Custom(Arc::new(ForeignCodec { context: raw.context, compress, decompress }))
    });
    let parameter = raw.compression_parameter;
    let known = [
        Compression::None,
        Compression::Lz4,
        Compression::Zstd,
        Compression::ZfpTolerance(parameter),
        Compression::ZfpRate(parameter),
    ];
    let options: Vec<_> = known.into_iter().map(Some).chain([custom]).collect();
    let Some(compression) = pick("compression", raw.compression, &options)? else {
        fail!(Invalid, "compression is custom, but the compress or decompress callback is NULL");
    };
    Ok((raw, Config { compression, ..config }))
}
