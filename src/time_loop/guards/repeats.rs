//! Refuses a step that gives other values when it is recomputed.
//!
//! Samples are kept of some steps' records, or of their states if there are no records. A step that
//! runs again is compared with them. Only a clear difference counts, so that a kernel whose sums
//! are taken in another order each time still runs. In the one loop it must also be widespread, since
//! an array that is swapped with a scratch one may have stale ghost cells that no step reads.

use super::samples::{self, Samples};
use crate::config::Config;
use crate::error::{Result, fail};
use crate::listing::form::Reading;
use crate::listing::label::Role;
use crate::listing::layout::Entry;
use crate::listing::{Listing, Style};
use crate::schedule::problem::Contract;
use crate::schedule::record_steps::RecordSteps;
use crate::storage::codec::settings::Compression;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A difference counts from this share of the step's largest sample on.
const TOLERANCE: f64 = 1e-3;
/// A step's samples count as at least this share of the largest that the array has had.
const FAINTEST: f64 = 1e-3;
/// A codec that rounds states may cause any smaller share of that.
const LOSSY_TOLERANCE: f64 = 0.5;

pub(in crate::time_loop) struct RepeatCheck {
    listing: Arc<Listing>,
    /// The arrays that are sampled.
    role: Role,
    contract: Contract,
    record_steps: RecordSteps,
    has_device: bool,
    is_lossy: bool,
    /// The samples of each array, by step, from the first time that the step ran.
    first: BTreeMap<u64, Vec<Samples>>,
    /// The largest magnitude among each array's.
    peaks: Vec<f64>,
    /// The most of each array's samples that have stood out from zero in one step.
    widest: Vec<usize>,
    /// They come from the job that has handed the shot over.
    is_inherited: bool,
}

impl RepeatCheck {
    pub(in crate::time_loop) fn new(config: &Config, listing: Arc<Listing>) -> Self {
        let role = if config.contract == Contract::Records { Role::Record } else { Role::State };
        Self {
            role,
            contract: config.contract,
            record_steps: config.record_steps(),
            has_device: config.device.is_some(),
            is_lossy: !matches!(
                config.compression,
                Compression::None | Compression::Lz4 | Compression::Zstd
            ),
            first: BTreeMap::new(),
            peaks: vec![0.0; listing.layout[role].entries.len()],
            widest: vec![0; listing.layout[role].entries.len()],
            is_inherited: false,
            listing,
        }
    }

    pub(in crate::time_loop) fn role(&self) -> Role {
        self.role
    }

    /// Only under the state contract is the state after a step live while that is reversed.
    pub(in crate::time_loop) fn samples_reverse_steps(&self) -> bool {
        self.contract == Contract::State
    }

    /// Whether it wants the samples from after `step`.
    #[inline]
    pub(in crate::time_loop) fn wants(&self, step: u64) -> bool {
        self.record_steps.index_of(step).is_some_and(|nth| samples::is_due(nth, self.has_device))
    }

    fn entries(&self) -> &[Entry] {
        &self.listing.layout[self.role].entries
    }

    fn remember(&mut self, step: u64, taken: Vec<Samples>) {
        let entries = &self.listing.layout[self.role].entries;
        for (index, (samples, entry)) in taken.iter().zip(entries).enumerate() {
            let largest = largest(samples, entry);
            let stands_out = |reading: &Reading| reading.magnitude() > TOLERANCE * largest;
            let width = samples.readings(&entry.form).filter(stands_out).count();
            self.peaks[index] = self.peaks[index].max(largest);
            self.widest[index] = self.widest[index].max(width);
        }
        self.first.insert(step, taken);
    }

    /// Takes the samples from after `step`. `moved` says which arrays of the state have had two
    /// addresses.
    pub(in crate::time_loop) fn observe(
        &mut self,
        step: u64,
        taken: Vec<Samples>,
        moved: &[bool],
    ) -> Result<()> {
        let Some(first) = self.first.get(&step) else {
            self.remember(step, taken);
            return Ok(());
        };
        let has_moved = moved.contains(&true);
        // The one loop may list what only its first pass writes. It is held to repeat itself only
        // where a load can have gone to another array than the step then read.
        let must_repeat = |index: usize| match self.role {
            _ if self.listing.style == Style::TwoLoops => true,
            Role::Record => has_moved || self.is_inherited,
            _ => moved.get(index) == Some(&true),
        };
        for (index, (first, now)) in first.iter().zip(&taken).enumerate() {
            if let Some(difference) = self.difference(index, first, now)
                && must_repeat(index)
            {
                fail!(
                    Mismatch,
                    "step {} gave other values when it was recomputed: in {}, {difference}. {}",
                    step + self.listing.first_step,
                    self.entries()[index].label.title,
                    self.advice(has_moved)
                );
            }
        }
        Ok(())
    }

    /// The first clear difference between two sets of samples of one array.
    fn difference(&self, index: usize, first: &Samples, now: &Samples) -> Option<String> {
        let entry @ Entry { form, label, .. } = &self.entries()[index];
        if first.count != now.count {
            return Some(format!("{} values were in use, and now {} are", first.count, now.count));
        }
        if first.bytes == now.bytes {
            return None;
        }
        let allowed = match self.is_lossy {
            true => LOSSY_TOLERANCE * self.peaks[index],
            false => TOLERANCE * largest(first, entry).max(FAINTEST * self.peaks[index]),
        };
        let pairs: Vec<_> = first.readings(form).zip(now.readings(form)).collect();
        let differs = |(was, is): &&(Reading, Reading)| {
            was.magnitude().is_finite() != is.magnitude().is_finite() || was.distance(*is) > allowed
        };
        let is_most = |part: usize, whole: usize| 3 * part > 2 * whole;
        let wave: Vec<_> = pairs.iter().filter(|(was, _)| was.magnitude() > allowed).collect();
        // Where the wave has only just come in, it may lie in the ghost cells alone.
        let has_spread = 2 * wave.len() > self.widest[index];
        let is_widespread = is_most(pairs.iter().filter(differs).count(), pairs.len())
            || (has_spread && is_most(wave.iter().copied().filter(differs).count(), wave.len()));
        if self.listing.style == Style::OneLoop && !is_widespread {
            return None;
        }
        let nth = pairs.iter().position(|pair| differs(&pair))?;
        let (was, is) = pairs[nth];
        let value = label.entry(form, samples::position(nth, first.count));
        Some(format!("{value} was {was} and is now {is}"))
    }

    fn advice(&self, has_moved: bool) -> String {
        let mut advice = "An array may be missing from the state; verify finds which".to_owned();
        if has_moved {
            advice += ". If a rotating index or the step chooses among time levels, list all the \
                       levels, each always in the same place";
        }
        if self.listing.style == Style::TwoLoops {
            advice += ". Call begin when state 0 is ready, let the step routine do all that the \
                       forward loop does before keep, register an array again when it is swapped, \
                       and crop ghost cells that a step does not write";
        }
        if self.is_inherited {
            advice += ". The job that handed the shot over must have had the same model and source";
        }
        advice
    }

    /// For the run folder: each step, and then for each array its count of values in use, the
    /// length of its samples and those. Numbers take 8 little-endian bytes.
    pub(in crate::time_loop) fn export(&self) -> Vec<u8> {
        let mut file = Vec::new();
        for (step, taken) in &self.first {
            file.extend(step.to_le_bytes());
            for Samples { bytes, count, .. } in taken {
                file.extend((*count as u64).to_le_bytes());
                file.extend((bytes.len() as u64).to_le_bytes());
                file.extend(bytes);
            }
        }
        file
    }

    /// Takes what `export` gave in another job, as far as it can be read.
    pub(in crate::time_loop) fn import(&mut self, mut file: &[u8]) {
        fn number(file: &mut &[u8]) -> Option<u64> {
            Some(u64::from_le_bytes(file.split_off(..8)?.try_into().ok()?))
        }
        fn samples(file: &mut &[u8]) -> Option<Samples> {
            let count = number(file)? as usize;
            let length = number(file)? as usize;
            Some(Samples { bytes: file.split_off(..length)?.to_vec(), count, is_remembered: false })
        }
        while let Some(step) = number(&mut file)
            && let Some(taken) = self.peaks.iter().map(|_| samples(&mut file)).collect()
        {
            self.remember(step, taken);
            self.is_inherited = true;
        }
    }
}

/// The largest magnitude among the samples that are finite.
fn largest(samples: &Samples, entry: &Entry) -> f64 {
    let magnitudes = samples.readings(&entry.form).map(|reading| reading.magnitude());
    magnitudes.filter(|magnitude| magnitude.is_finite()).fold(0.0, f64::max)
}
