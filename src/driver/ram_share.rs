//! Turns `ram_share` into a budget in bytes.

use crate::application::Ranks;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::os::free_memory::FreeMemory;
use crate::os::launchers;
use crate::ranks::least;
use crate::size::Size;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

/// A budget is rounded down to this many significant bits, which takes under 1/16 of it. The free
/// memory changes all the time, and a prediction, its run and a resumed job should seldom differ.
const BUDGET_BITS: u32 = 5;

/// This process's claims. It has no lock, which a forked child could find taken.
static CLAIMS: Claims = Claims::new();

/// Whose free memory counts, in `lockstep`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Whose {
    /// That of the rank that has the least. All ranks must ask together.
    AllRanks,
    /// This rank's, for a prediction that it may make alone.
    ThisRank,
}

/// The budget that a share has come to. It displays as the reason for that.
#[derive(Debug)]
pub(super) struct Choice {
    pub bytes: u64,
    share: f64,
    free: FreeMemory,
    /// What other handles of this process had claimed.
    claimed_by_others: u64,
    /// The budget before the ranks agreed.
    own_bytes: u64,
}

/// The memory that handles have been promised. The system counts a page only once it is touched, so
/// without this every handle of a process would find the same memory free.
struct Claims {
    bytes: AtomicU64,
    /// What was free when there was last no claim.
    free_before: AtomicU64,
}

/// One handle's part of the [`Claims`], until it is dropped.
pub(crate) struct Claim {
    claims: &'static Claims,
    bytes: u64,
}

impl Claims {
    const fn new() -> Self {
        Self { bytes: AtomicU64::new(0), free_before: AtomicU64::new(0) }
    }

    /// Claims `share` of what is `free` and not claimed. It also returns the earlier claims' bytes.
    fn take(&'static self, share: f64, free: u64) -> (Claim, u64) {
        let mut claimed = self.bytes.load(Ordering::SeqCst);
        loop {
            if claimed == 0 {
                self.free_before.store(free, Ordering::SeqCst);
            }
            let unclaimed = self.free_before.load(Ordering::SeqCst).saturating_sub(claimed);
            let bytes = rounded_down((free.min(unclaimed) as f64 * share) as u64);
            let sum = claimed + bytes;
            match self.bytes.compare_exchange(claimed, sum, Ordering::SeqCst, Ordering::SeqCst) {
                Ok(_) => return (Claim { claims: self, bytes }, claimed),
                Err(now) => claimed = now,
            }
        }
    }
}

impl Claim {
    /// Gives back all but `bytes`.
    pub(super) fn keep_only(&mut self, bytes: u64) {
        let spare = self.bytes.saturating_sub(bytes);
        self.claims.bytes.fetch_sub(spare, Ordering::SeqCst);
        self.bytes -= spare;
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.keep_only(0);
    }
}

fn rounded_down(bytes: u64) -> u64 {
    let dropped_bits = (u64::BITS - bytes.leading_zeros()).saturating_sub(BUDGET_BITS);
    bytes >> dropped_bits << dropped_bits
}

/// The ranks that must agree on the budget, if any must.
fn ranks_to_ask(config: &Config, whose: Whose) -> Result<Option<&dyn Ranks>> {
    if !config.lockstep || whose == Whose::ThisRank {
        return Ok(None);
    }
    let Some(ranks) = &config.ranks else {
        fail!(
            Invalid,
            "a share of the free memory (ram_share, or REVOLVER_RAM with a %) in lockstep needs \
             max_over_ranks, by which the ranks agree on the bytes; give it, or give a size"
        );
    };
    Ok(Some(&**ranks))
}

/// Measures the free memory, and claims `share` of it.
pub(super) fn choose(config: &Config, share: f64, whose: Whose) -> Result<(Choice, Claim)> {
    let ranks = ranks_to_ask(config, whose)?;
    let launched = || launchers::ranks_on_node(|name| std::env::var(name).ok());
    let free = FreeMemory::measure(config.node_processes.unwrap_or_else(launched));
    // A rank that cannot measure still takes part, or the others would wait for it.
    let (claim, claimed_by_others) =
        CLAIMS.take(share, free.as_ref().map_or(0, FreeMemory::own_bytes));
    let own_bytes = claim.bytes;
    let bytes = match ranks {
        Some(ranks) => least(ranks, own_bytes)?,
        None => own_bytes,
    };
    let Some(free) = free else {
        fail!(
            Unsupported,
            "a share of the free memory is unsupported here, as /proc/meminfo does not say how \
             much that is; give a size"
        );
    };
    Ok((Choice { bytes, share, free, claimed_by_others, own_bytes }, claim))
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { bytes, share, free, claimed_by_others, own_bytes } = self;
        write!(f, "a ram_share of {share} comes to {bytes} bytes ({}): {free}", Size(*bytes))?;
        if *claimed_by_others > 0 {
            write!(
                f,
                ", and other runs of this process have claimed {}",
                Size(*claimed_by_others)
            )?;
        }
        if bytes < own_bytes {
            write!(f, ", but another rank has less")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_that_is_claimed_is_not_free_and_counts_once_when_touched() {
        static CLAIMS: Claims = Claims::new();
        let take = |free| CLAIMS.take(0.5, free).0;
        let mut first = take(1024);
        assert_eq!(first.bytes, 512);
        assert_eq!(take(1024).bytes, 256, "the first has touched nothing");
        assert_eq!(take(512).bytes, 256, "it has touched all");
        assert_eq!(take(128).bytes, 64, "the application has taken more");
        first.keep_only(256);
        assert_eq!(take(1024).bytes, 384);
        drop(first);
        assert_eq!(take(4096).bytes, 2048);
    }

    #[test]
    fn rounding_hides_small_changes_and_takes_little() {
        assert_eq!(rounded_down((10 << 30) + 1), rounded_down((10 << 30) + (400 << 20)));
        for bytes in [0, 1, 31, 33, 1_000_000, (17 << 30) - 1, u64::MAX] {
            assert!((bytes - bytes / 16..=bytes).contains(&rounded_down(bytes)), "{bytes}");
        }
    }
}
