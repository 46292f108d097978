//! What a fitted schedule is given.

/// The bytes that a fitted schedule has to work with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub ram_bytes: u64,
    /// For the windows of compressed records, or else for states whose size varies; 0 is no disk.
    pub disk_bytes: u64,
    /// The most that padding adds to an item on disk.
    pub disk_padding: u64,
    /// The records in a window.
    pub window_records: u64,
    /// The ratio that the application expects of its states, if it has said.
    pub state_ratio: Option<f64>,
}
