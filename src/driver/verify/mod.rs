//! The replay check, which makes calls of its own between those of the schedule.
//!
//! It has three parts.
//!
//! - Each state and record is hashed whenever it turns up, and compared with its first hash.
//! - A schedule may never load a given state, so every step is also replayed from a loaded one.
//!   Each step runs twice for that, which leaves whatever `load` does not restore one step ahead.
//!   The replay waits for the first reverse call: by then the first pass has given its hashes
//!   undisturbed, and the last step's tape has been used.
//! - Under the state contract, each step is reversed after a load, and once more from the same
//!   data after a forward step. The results differ if `reverse` reads what `save` leaves out.
//!
//! The calls depend on the settings alone, so ranks in lockstep all get the same ones.

mod arrays;
mod buffers;
pub(super) mod hashes;

use super::request::Request;
use crate::application::{ForwardSpan, ReverseSpan};
use crate::config::Config;
use crate::error::Result;
use crate::listing::Style;
use crate::listing::label::Role;
use crate::schedule::problem::Contract;
use crate::schedule::record_steps::RecordSteps;
use crate::storage::format::Format;
use buffers::{Buffer, Buffers};
use hashes::{After, Hashes};
use std::collections::VecDeque;
use std::ops::Range;
use xxhash_rust::xxh3::xxh3_64;

/// A call that the check makes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Check {
    /// Saves state 0 over ones. Beside the same over zeros, that shows what `save` skips.
    SaveOverOnes,
    SaveFirst,
    /// Saves the live state, and compares its hash.
    Save {
        step: u64,
        into: Buffer,
        after: After,
    },
    /// Saves the state after the first of a span's two runs, to be compared after the second.
    SaveFirstRun {
        step: u64,
    },
    /// As `Save`, for the state that a replayed span has led to. It is kept for the next span.
    EndReplay {
        start: u64,
        end: u64,
    },
    Load {
        step: u64,
        from: Buffer,
    },
    Forward {
        start: u64,
        end: u64,
    },
    Reverse {
        step: u64,
    },
    SaveDataBefore,
    LoadDataBefore,
    /// Saves the data that the schedule's own reverse call made, and notes its hash.
    NoteData {
        step: u64,
    },
    /// Saves the data that the second reverse call made, and compares it with that.
    CompareData {
        step: u64,
    },
}

impl Check {
    /// The state that it has the application save.
    pub(super) fn saved_state(&self) -> Option<u64> {
        match *self {
            Self::SaveOverOnes | Self::SaveFirst => Some(0),
            Self::Save { step, .. }
            | Self::SaveFirstRun { step }
            | Self::EndReplay { end: step, .. } => Some(step),
            _ => None,
        }
    }
}

/// The replay of every step. It runs right after a reverse call, when no tape or live state is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Replay {
    /// It is to start from this state, which is in [`Buffer::First`] or, if not 0, in the kept one.
    Waiting(u64),
    /// As `Waiting`, but a reverse call has been made.
    Due(u64),
    /// It has come to this state, which is live and kept.
    Running(u64),
    Over,
}

/// What the check has compared.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Compared {
    pub replayed_steps: u64,
    pub reverse_steps: u64,
}

/// What the check knows of one shot.
struct Progress {
    hashes: Hashes,
    queue: VecDeque<Check>,
    replay: Replay,
    /// Otherwise the shot was resumed from a folder whose state 0 is damaged.
    has_first_state: bool,
    /// The step for whose reversal the data has been saved.
    prepared: Option<u64>,
    /// A step that has been reversed once, and the hash of the data afterwards.
    reversed_once: Option<(u64, u64)>,
    /// In a loop, the replay's record that has not repeated. It is reported when both runs are done.
    odd_record: Option<Vec<u8>>,
    compared: Compared,
}

pub(super) struct Verifier {
    /// A loop lists its arrays, so a mismatch can be traced to one of their values.
    knows_arrays: bool,
    record_steps: RecordSteps,
    has_records: bool,
    reverses_twice: bool,
    buffers: Buffers,
    progress: Progress,
}

impl Progress {
    fn new(config: &Config) -> Self {
        Self {
            hashes: Hashes::new(config),
            queue: VecDeque::new(),
            replay: Replay::Waiting(0),
            has_first_state: true,
            prepared: None,
            reversed_once: None,
            odd_record: None,
            compared: Compared::default(),
        }
    }
}

impl Verifier {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let style = config.listing.as_ref().map(|listing| listing.style);
        let data_bytes = match config.contract {
            // The library cannot repeat a turn of the application's own reverse loop.
            _ if style == Some(Style::TwoLoops) => 0,
            Contract::State => config.data_bytes.max(config.verify_data_bytes),
            Contract::Tape | Contract::Records => 0,
        };
        Ok(Self {
            knows_arrays: style.is_some(),
            record_steps: config.record_steps(),
            has_records: config.contract == Contract::Records,
            reverses_twice: data_bytes > 0,
            buffers: Buffers::new(config, data_bytes)?,
            progress: Progress::new(config),
        })
    }

    /// Forgets the previous shot.
    pub(super) fn reset(&mut self, config: &Config) {
        self.progress = Progress::new(config);
    }

    pub(super) fn compared(&self) -> Compared {
        self.progress.compared
    }

    /// The shot starts from the application's state 0.
    pub(super) fn start(&mut self) {
        self.progress.queue.extend([Check::SaveOverOnes, Check::SaveFirst]);
    }

    /// The shot is resumed, and its state `step` of so many `bytes` is to be put here.
    pub(super) fn buffer_for(&mut self, step: u64, bytes: usize) -> &mut [u8] {
        self.buffers.resize(self.holder_of(step), bytes);
        let buffer = self.buffers.write(self.holder_of(step));
        buffer.fill(0);
        buffer
    }

    /// The shot is resumed with the steps below `step` replayed already, and with that state and
    /// state 0 in their buffers.
    pub(super) fn resume_at(&mut self, step: u64) {
        self.progress.replay = Replay::Waiting(step);
    }

    /// The shot is resumed with nothing to replay, or without the state to replay from.
    pub(super) fn skip_replay(&mut self) {
        self.progress.replay = Replay::Over;
    }

    /// The shot is resumed, and its state 0 is lost.
    pub(super) fn lose_first_state(&mut self) {
        self.progress.has_first_state = false;
    }

    /// A call of the schedule has made `step` the live state, or had to leave it so.
    pub(super) fn hash_state(&mut self, step: u64, after: After) {
        self.progress.queue.push_back(Check::Save { step, into: Buffer::Hashed, after });
    }

    pub(super) fn hash_record(&mut self, step: u64, record: &[u8]) -> Result<()> {
        self.progress.hashes.compare_record(step, record, None)
    }

    fn has_record(&self, step: u64) -> bool {
        self.has_records && self.record_steps.index_of(step).is_some()
    }

    /// Where a state is kept to be loaded again. State 0 can be overwritten unless step 0 is to be
    /// reversed twice.
    fn kept(&self) -> Buffer {
        if self.reverses_twice { Buffer::Kept } else { Buffer::First }
    }

    fn holder_of(&self, state: u64) -> Buffer {
        if state == 0 { Buffer::First } else { self.kept() }
    }

    /// Whether the schedule may reverse `step` now. If not, calls have been queued to come first.
    pub(super) fn is_ready_to_reverse(&mut self, step: u64) -> bool {
        if !self.reverses_twice || self.progress.prepared == Some(step) {
            return true;
        }
        let live = step + 1;
        if self.progress.reversed_once.is_some() {
            let kept = self.kept();
            self.progress.queue.push_back(Check::Save {
                step: live,
                into: kept,
                after: After::Load,
            });
            self.reverse_again(live);
            // What `save` leaves out is now a step ahead, as it is after any real load.
            self.progress.queue.push_back(Check::Load { step: live, from: kept });
        }
        self.progress.queue.push_back(Check::SaveDataBefore);
        self.progress.prepared = Some(step);
        false
    }

    /// With state `step` live, queues that step and its second reversal.
    fn reverse_again(&mut self, step: u64) {
        self.progress.queue.extend([
            Check::Forward { start: step, end: step + 1 },
            Check::LoadDataBefore,
            Check::Reverse { step },
            Check::CompareData { step },
        ]);
    }

    /// The schedule has reversed `steps`.
    pub(super) fn reversed(&mut self, steps: Range<u64>) {
        if self.reverses_twice {
            self.progress.queue.push_back(Check::NoteData { step: steps.start });
        }
        if self.reverses_twice && steps.start == 0 && self.progress.has_first_state {
            // No later reverse call has state 0 live.
            self.progress.queue.push_back(Check::Load { step: 0, from: Buffer::First });
            self.reverse_again(0);
        }
        if let Replay::Waiting(step) = self.progress.replay {
            self.progress.replay = Replay::Due(step);
        }
    }

    /// A reverse sweep is over. If it ended early, its last step is not reversed a second time.
    pub(super) fn end_sweep(&mut self) {
        self.progress.prepared = None;
        self.progress.reversed_once = None;
    }

    /// If the replay of a run of `steps` is under way, queues the two runs of its next span, and
    /// returns that.
    pub(super) fn replay_more(&mut self, steps: u64) -> Option<Range<u64>> {
        let start = match self.progress.replay {
            Replay::Waiting(_) | Replay::Over => return None,
            Replay::Due(start) => {
                self.progress
                    .queue
                    .push_back(Check::Load { step: start, from: self.holder_of(start) });
                start
            }
            Replay::Running(start) => start,
        };
        let end = steps.min(self.record_steps.block_end(start));
        let forward = Check::Forward { start, end };
        let load = Check::Load { step: start, from: self.holder_of(start) };
        let queue = &mut self.progress.queue;
        if self.knows_arrays {
            // The library makes a loop's loads itself, so those need no check.
            queue.extend([forward, Check::SaveFirstRun { step: end }, load]);
        } else {
            let save = |step, after| Check::Save { step, into: Buffer::Hashed, after };
            queue.extend([forward, save(end, After::Forward), load, save(start, After::Load)]);
        }
        queue.extend([forward, Check::EndReplay { start, end }]);
        self.progress.replay = if end < steps { Replay::Running(end) } else { Replay::Over };
        Some(start..end)
    }

    /// The next call that has been queued.
    pub(super) fn next_check(&mut self) -> Option<Check> {
        self.progress.queue.pop_front()
    }

    /// Fills the buffer that the call writes: what the application leaves unwritten must not differ
    /// by chance.
    pub(super) fn prepare(&mut self, check: Check, format: &Format) {
        let (buffer, byte) = match check {
            Check::EndReplay { .. } => (self.kept(), 0),
            Check::SaveOverOnes => (Buffer::Hashed, u8::MAX),
            Check::SaveFirst => (Buffer::First, 0),
            Check::Save { into, .. } => (into, 0),
            Check::SaveFirstRun { .. } => (Buffer::Hashed, 0),
            Check::Forward { .. } => (Buffer::Record, 0),
            Check::SaveDataBefore => (Buffer::DataBefore, 0),
            Check::NoteData { .. } | Check::CompareData { .. } => (Buffer::DataAfter, 0),
            Check::Load { .. } | Check::Reverse { .. } | Check::LoadDataBefore => return,
        };
        if let Some(step) = check.saved_state() {
            self.buffers.resize(buffer, format.state_bytes(step));
        }
        self.buffers.write(buffer).fill(byte);
    }

    /// It changes nothing, since a run on a device asks again after the call.
    pub(super) fn request<'a>(
        &'a mut self,
        check: Check,
        finished: &'a mut Option<u64>,
    ) -> Request<'a> {
        let kept = self.kept();
        let has_record = matches!(check, Check::Forward { start, .. } if self.has_record(start));
        let buffers = &mut self.buffers;
        match check {
            Check::EndReplay { end, .. } => Request::Save { step: end, dst: buffers.write(kept) },
            Check::SaveOverOnes => Request::Save { step: 0, dst: buffers.write(Buffer::Hashed) },
            Check::SaveFirst => Request::Save { step: 0, dst: buffers.write(Buffer::First) },
            Check::Save { step, into, .. } => Request::Save { step, dst: buffers.write(into) },
            Check::SaveFirstRun { step } => {
                Request::Save { step, dst: buffers.write(Buffer::Hashed) }
            }
            Check::Load { step, from } => Request::Load { step, src: buffers.read(from) },
            Check::Forward { start, end } => Request::Forward(ForwardSpan {
                steps: start..end,
                records: has_record.then(|| buffers.write(Buffer::Record)),
                recompute: true,
                tape: false,
                finished,
            }),
            Check::Reverse { step } => Request::Reverse(ReverseSpan {
                steps: step..step + 1,
                records: None,
                finished: None,
            }),
            Check::SaveDataBefore => Request::SaveData(buffers.write(Buffer::DataBefore)),
            Check::LoadDataBefore => Request::LoadData(buffers.read(Buffer::DataBefore)),
            Check::NoteData { .. } | Check::CompareData { .. } => {
                Request::SaveData(buffers.write(Buffer::DataAfter))
            }
        }
    }

    /// The application has made the call.
    pub(super) fn complete(&mut self, check: Check) -> Result<()> {
        let kept = self.kept();
        let has_record = matches!(check, Check::Forward { start, .. } if self.has_record(start));
        let Self { buffers, progress, knows_arrays, .. } = self;
        match check {
            Check::EndReplay { start, end } => {
                let second = buffers.read(kept);
                let first = knows_arrays.then(|| buffers.read(Buffer::Hashed));
                if let Some(first) = first {
                    progress.hashes.compare_state(end, After::Forward, first, Some(second))?;
                }
                progress.hashes.compare_state(end, After::Forward, second, first)?;
                if let Some(record) = progress.odd_record.take() {
                    let latest = buffers.read(Buffer::Record);
                    progress.hashes.compare_record(start, &record, Some(latest))?;
                }
                progress.compared.replayed_steps += end - start;
                Ok(())
            }
            Check::SaveFirst => {
                let first = buffers.read(Buffer::First);
                let written = written_bytes(first, buffers.read(Buffer::Hashed));
                if written < first.len() {
                    progress.hashes.add_hint(&format!(
                        "at step 0, save wrote only {written} bytes, and state_bytes is {}",
                        first.len()
                    ));
                }
                progress.hashes.compare_state(0, After::Forward, first, None)
            }
            Check::Save { step, into, after } => {
                progress.hashes.compare_state(step, after, buffers.read(into), None)
            }
            Check::Forward { start, .. } if has_record && *knows_arrays => {
                let record = buffers.read(Buffer::Record);
                if !progress.hashes.repeats(Role::Record, start, record)? {
                    progress.odd_record.get_or_insert_with(|| record.to_vec());
                }
                Ok(())
            }
            Check::Forward { start, .. } if has_record => {
                progress.hashes.compare_record(start, buffers.read(Buffer::Record), None)
            }
            Check::NoteData { step } => {
                progress.reversed_once = Some((step, xxh3_64(buffers.read(Buffer::DataAfter))));
                Ok(())
            }
            Check::CompareData { step } => {
                let hash = xxh3_64(buffers.read(Buffer::DataAfter));
                if progress.reversed_once.take() != Some((step, hash)) {
                    let step = step + progress.hashes.first_step();
                    return progress.hashes.mismatch(&format!(
                        "reversing step {step} gave other data after a load than after a forward \
                         step: reverse reads something that forward writes and save leaves out, \
                         or changes something that save_data leaves out; save it too, or use the \
                         tape contract"
                    ));
                }
                progress.compared.reverse_steps += 1;
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

/// How far `save` wrote, from its results in a buffer of zeros and in one of ones.
fn written_bytes(over_zeros: &[u8], over_ones: &[u8]) -> usize {
    let is_written = |(&zero, &one): (&u8, &u8)| zero != 0 || one != u8::MAX;
    over_zeros.iter().zip(over_ones).rposition(is_written).map_or(0, |last| last + 1)
}
