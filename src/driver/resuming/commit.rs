//! Prepares a commit of all that a shot holds.

use crate::driver::shot::Shot;
use crate::error::Result;
use crate::resume::blob::Blob;
use crate::resume::journal::Journal;
use crate::resume::manifest::Point;
use crate::resume::progress::Progress;
use crate::storage::item::Item;
use crate::storage::store::{Opened, Store};

/// The live state and the data are in the folder already. This adds the items that are not yet.
pub(super) fn prepare(
    journal: &mut Journal,
    progress: &mut Progress,
    shot: &mut Shot,
    store: &mut Store,
) -> Result<()> {
    let point = Point { frontier: shot.frontier(), ..progress.now().clone() };
    let mut blobs = vec![Blob::State(0), Blob::Data(point.id)];
    blobs.extend(shot.live().filter(|_| progress.needs_live_state()).map(Blob::State));
    if progress.has_turned() {
        blobs.push(Blob::State(progress.last_state(point.frontier)));
        blobs.push(Blob::Data(point.turn));
        blobs.extend(point.ended.iter().map(|end| Blob::Data(end.id)));
    }
    if point.replayed < point.frontier {
        blobs.push(Blob::State(point.replayed));
    }
    if let Some(weights) = shot.weights() {
        blobs.push(Blob::Sizes(point.id));
        journal.write(Blob::Sizes(point.id), &weights.export())?;
    }
    for item in shot.inventory().items() {
        let blob = if store.is_rounded(&item) { Blob::packed(&item) } else { Blob::of(&item) };
        blobs.push(blob);
        if !journal.holds(blob) {
            write_item(journal, store, &item, blob)?;
        }
    }
    journal.prepare(point, &blobs);
    progress.note_commit();
    Ok(())
}

/// An item that is lost is left out, and a resumed run recomputes it.
fn write_item(journal: &mut Journal, store: &mut Store, item: &Item, blob: Blob) -> Result<()> {
    if store.is_rounded(item) {
        return store.export(item)?.map_or(Ok(()), |packed| journal.write(blob, &packed));
    }
    if store.start_inspection(item)? == Opened::Ready {
        journal.write(blob, &store.host_bytes(item)?)?;
    }
    store.finish_read(item.kind);
    Ok(())
}
