//! Reads the numbers in the kernel's text files.

use std::path::Path;

/// The number that is all of a file. A limit that reads `max` has none.
pub(super) fn number(path: &Path) -> Option<u64> {
    std::fs::read_to_string(path).ok()?.trim().parse().ok()
}

/// The number on the line that starts with the word `name`, in bytes if the line gives it in `kB`.
pub(super) fn field(text: &str, name: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    let mut words = lines.find_map(|mut words| (words.next()? == name).then_some(words))?;
    let value: u64 = words.next()?.parse().ok()?;
    Some(if words.next() == Some("kB") { value.saturating_mul(1024) } else { value })
}
