//! The text of an RSF header: words of the form `key=value`, among the history of the programs that
//! wrote them. Each program appends to it, so the last value of a key counts.

use super::samples::ByteOrder;
use std::collections::HashMap;

/// It ends a header whose data follows in the same file.
const END_OF_HEADER: &[u8] = b"\x0c\x0c\x04";
/// Text may have one stray control character in so many. Random bytes have one in ten.
const TEXT_PER_CONTROL: usize = 20;

pub(super) struct Header<'a> {
    values: HashMap<String, String>,
    /// What follows the header in its file.
    pub embedded: Option<&'a [u8]>,
}

impl<'a> Header<'a> {
    /// The header, if the file starts with text that has one of the keys that all headers need.
    pub(super) fn find(bytes: &'a [u8]) -> Option<Self> {
        let end = bytes.windows(END_OF_HEADER.len()).position(|window| window == END_OF_HEADER);
        let text = decode(&bytes[..end.unwrap_or(bytes.len())]);
        let is_binary = |letter: &char| letter.is_ascii_control() && !letter.is_whitespace();
        if text.chars().filter(is_binary).count() > text.len() / TEXT_PER_CONTROL {
            return None;
        }
        let values: HashMap<_, _> = text.split(['\n', '\r']).flat_map(assignments).collect();
        let embedded = end.map(|end| &bytes[end + END_OF_HEADER.len()..]);
        (values.contains_key("n1") || values.contains_key("in"))
            .then_some(Self { values, embedded })
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    /// The value, unless it is blank.
    pub(super) fn stated(&self, key: &str) -> Option<&str> {
        self.get(key).filter(|value| !value.trim().is_empty())
    }
}

/// Text that was edited on Windows may have a byte-order mark, and an old editor may have padded it
/// or marked its end.
pub(super) fn decode(bytes: &[u8]) -> String {
    let utf16 = |units: &[u8], order: ByteOrder| {
        let units: Vec<u16> = units.chunks(2).map(|unit| order.unsigned(unit) as u16).collect();
        String::from_utf16_lossy(&units)
    };
    let mut text = match bytes {
        [0xff, 0xfe, units @ ..] => utf16(units, ByteOrder::Little),
        [0xfe, 0xff, units @ ..] => utf16(units, ByteOrder::Big),
        [0xef, 0xbb, 0xbf, text @ ..] | text => String::from_utf8_lossy(text).into_owned(),
    };
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    text
}

/// The keys and values of a line, up to a word that starts with `#`.
fn assignments(mut line: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    while let Some((before, after)) = line.split_once('=') {
        if before.split_whitespace().any(|word| word.starts_with('#')) {
            break;
        }
        let (value, rest) = split_value(after);
        if let Some(key) = before.split_whitespace().next_back() {
            found.push((key.to_ascii_lowercase(), value.to_owned()));
        }
        line = rest;
    }
    found
}

/// The value at the start of `text`, without its quotes, and what follows it.
fn split_value(text: &str) -> (&str, &str) {
    let trimmed = text.trim_start();
    for [opening, closing] in [['"', '"'], ['\'', '\''], ['“', '”']] {
        if let Some(quoted) = trimmed.strip_prefix(opening) {
            return quoted.split_once(closing).unwrap_or((quoted, ""));
        }
    }
    let (word, rest) = trimmed.split_once(char::is_whitespace).unwrap_or((trimmed, ""));
    let is_next_key = trimmed.len() < text.len() && word.contains('=');
    if is_next_key { ("", text) } else { (word, rest) }
}
