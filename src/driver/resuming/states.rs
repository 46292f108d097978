//! Reads states from the run folder. If their size varies, a file's length gives it.

use crate::error::Result;
use crate::resume::blob::Blob;
use crate::resume::journal::{Found, Journal};
use crate::storage::format::Format;

/// Has `read` fetch state `step`, given its size, which `format` knows meanwhile. A size that is
/// new stays known only if the state is sound, since a damaged file may have another length.
pub(super) fn read_state(
    journal: &mut Journal,
    format: &Format,
    step: u64,
    read: impl FnOnce(&mut Journal, usize) -> Result<Found<()>>,
) -> Result<Found<()>> {
    let unaware = format.state_sizes.as_ref().filter(|sizes| sizes.get(step).is_none());
    let Some(sizes) = unaware else { return read(journal, format.state_bytes(step)) };
    let bytes = journal.length(Blob::State(step)).clamp(1, format.bytes.state);
    sizes.set(step, bytes);
    let found = read(journal, bytes)?;
    if let Found::Missing(_) = found {
        sizes.forget(step);
    }
    Ok(found)
}
