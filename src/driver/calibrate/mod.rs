//! Measures what an application's operations cost on this machine.
//!
//! Ranks that exchange halos calibrate together. So the calls that the application gets follow from
//! the settings alone, and never from a timing.

mod codec;
mod disk;
mod place;
#[cfg(test)]
mod tests;
mod touch;
mod trial;

use self::touch::Ballast;
use self::trial::{Sample, SampleCosts, Trial};
use super::plan::Plan;
use crate::application::Application;
use crate::config::Config;
use crate::error::Result;
use crate::os::thread::Threads;
use crate::schedule::problem::{Contract, Costs};

/// The operations take turns for this many rounds, so that a change in the machine's speed falls on
/// all of them.
const ROUNDS: usize = 5;

/// Times the application's steps and copies, fresh memory, the codec and the disk, and returns the
/// costs to put in [`Config::costs`].
///
/// Call it with state 0 live; it leaves that state live. The first steps of a run often work on
/// zeros, so it advances into the run first. Its spans are marked as recomputation. With `reverse`,
/// it also times reverse steps, so the adjoint state must be cleared afterwards. It takes RAM for
/// four states and a record, and as much of the budget as it can touch in a second. With a
/// device it times the bus too, and takes `device_bytes` there, or three states if that is more.
pub fn calibrate<A: Application + ?Sized>(
    config: &Config,
    app: &mut A,
    reverse: bool,
) -> Result<Costs> {
    // Earlier results must not decide which disk, or how much of the budget, is tried.
    let mut unbiased = config.clone();
    unbiased.costs.touch = 0.0;
    unbiased.costs.direct_io = false;
    let plan = Plan::new(&unbiased)?;
    let config = plan.config();
    config.require_device()?;
    let threads = Threads::new(&config.thread_cores)?;
    let sample = Sample::of(&plan)?;
    // The disks come first, as they refuse a folder or a size that cannot be had.
    let disks = disk::open(&plan, sample.bytes())?;
    let mut trial = Trial::start(app, config, sample)?;

    let mut costs = match config.device {
        Some(_) => time_on_device(&mut trial, config, reverse)?,
        None => time_on_host(&mut trial, &plan, &threads, reverse)?,
    };
    codec::price(&mut costs, &plan.sizing().capacity.format, &mut trial, &threads)?;
    disk::price(&mut costs, disks, &mut trial, &threads)?;
    trial.finish()?;
    Ok(costs)
}

/// The costs of the callbacks and of fresh memory.
fn time_on_host<A: Application + ?Sized>(
    trial: &mut Trial<'_, A>,
    plan: &Plan,
    threads: &Threads,
    reverse: bool,
) -> Result<Costs> {
    let config = plan.config();
    let mut ballast = Ballast::new(plan, trial.sample().bytes());
    let first_fill = trial.fill_room()?;
    let touch = (first_fill - trial.fill_room()?).max(0.0) / trial.filled_states();
    let touch_ahead = ballast.touched_beside(threads, || trial.advance().map(drop))?;

    let mut costs = time_operations(trial, config, reverse)?;
    let step = costs.step_seconds;
    costs.touch = touch / step;
    costs.touch_ahead = touch_ahead * step / config.state_bytes as f64;
    Ok(costs)
}

/// The costs of the callbacks and of the bus. Pinned RAM is touched before the run starts.
fn time_on_device<A: Application + ?Sized>(
    trial: &mut Trial<'_, A>,
    config: &Config,
    reverse: bool,
) -> Result<Costs> {
    let costs = time_operations(trial, config, reverse)?;
    let bus = typical(trial.bus_seconds(ROUNDS)?) / costs.step_seconds;
    Ok(Costs { bus, touch: 0.0, touch_ahead: 0.0, ..costs })
}

/// The mean without the slowest time. A run meets the ordinary hiccups too, which a median hides.
fn typical(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    seconds.pop();
    (seconds.iter().sum::<f64>() / seconds.len() as f64).max(1e-9)
}

/// The costs of the callbacks, and the config's for the rest.
fn time_operations<A: Application + ?Sized>(
    trial: &mut Trial<'_, A>,
    config: &Config,
    reverse: bool,
) -> Result<Costs> {
    let mut plain = Vec::new();
    let mut recording = Vec::new();
    let mut reversing = Vec::new();
    let mut copies = Vec::new();
    for _ in 0..ROUNDS {
        plain.push(trial.advance()?);
        let visit = trial.visit(reverse)?;
        recording.push(visit.forward);
        reversing.push(visit.reverse);
        copies.push(trial.copy()?);
    }
    let SampleCosts { advanced, visited, recorded } = trial.sample().costs;
    let step = typical(plain) / advanced;
    let mut costs = Costs { step_seconds: step, copy: typical(copies) / step, ..config.costs };
    if config.contract == Contract::Tape || trial.sample().has_records() {
        let extra_steps = typical(recording) / step - visited;
        costs.record = (1.0 + extra_steps / recorded).max(0.1);
    }
    if reverse {
        costs.reverse = typical(reversing) / visited / step;
    }
    Ok(costs)
}
