//! Which steps have a record.

/// The steps `offset`, `offset + every` and so on. Those before `offset` are the *lead-in*.
///
/// A *block* is the steps from one record to the next. The lead-in is divided into blocks of the same
/// length from step 0 on, so its last may be shorter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordSteps {
    pub every: u64,
    pub offset: u64,
}

impl RecordSteps {
    /// The number of this step's record in the run, counted from 0, if it has one.
    pub(crate) fn index_of(self, step: u64) -> Option<u64> {
        let distance = step.checked_sub(self.offset)?;
        distance.is_multiple_of(self.every).then(|| distance / self.every)
    }

    /// The first step from `step` on that has a record.
    pub(crate) fn first_from(self, step: u64) -> u64 {
        let distance = step.saturating_sub(self.offset);
        self.offset.saturating_add(distance.div_ceil(self.every).saturating_mul(self.every))
    }

    /// The first step of the block that holds `step`.
    pub(crate) fn block_start(self, step: u64) -> u64 {
        step - step.checked_sub(self.offset).unwrap_or(step) % self.every
    }

    /// The first step of the next block.
    pub(crate) fn block_end(self, step: u64) -> u64 {
        let end = self.block_start(step) + self.every;
        if step < self.offset { end.min(self.offset) } else { end }
    }
}

#[cfg(test)]
mod tests {
    use super::RecordSteps;

    #[test]
    fn records_and_blocks_start_at_the_offset() {
        let steps = RecordSteps { every: 4, offset: 6 };
        let records: Vec<_> = (0..15).filter_map(|t| Some((t, steps.index_of(t)?))).collect();
        assert_eq!(records, [(6, 0), (10, 1), (14, 2)]);
        let mut blocks: Vec<_> =
            (0..15).map(|t| steps.block_start(t)..steps.block_end(t)).collect();
        blocks.dedup();
        assert_eq!(blocks, [0..4, 4..6, 6..10, 10..14, 14..18]);
    }
}
