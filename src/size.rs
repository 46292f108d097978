//! Sizes in bytes, as people type and read them.

use crate::error::{Error, Result, fail};
use std::fmt;
use std::str::FromStr;

const PREFIXES: [char; 6] = ['K', 'M', 'G', 'T', 'P', 'E'];

/// A number of bytes that parses from and displays as text such as `1.5 GiB`.
///
/// Case and spaces do not matter. `KiB`, `MiB`, … and the bare `K`, `M`, … of batch systems are
/// powers of 1024; `kB`, `MB`, … are powers of 1000; no unit means bytes.
///
/// ```
/// use revolver::Size;
/// assert_eq!("1.5GiB".parse::<Size>()?, Size(3 << 29));
/// assert_eq!("4 GB".parse::<Size>()?, Size(4_000_000_000));
/// assert!("1,500 MB".parse::<Size>().is_err());
/// # Ok::<(), revolver::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(pub u64);

fn multiplier(unit: &str) -> Option<u128> {
    let unit = unit.to_ascii_uppercase();
    let is_bytes = |text: &str| matches!(text, "B" | "BYTE" | "BYTES");
    if unit.is_empty() || is_bytes(&unit) {
        return Some(1);
    }
    let power = PREFIXES.iter().position(|&prefix| unit.starts_with(prefix))? as u32 + 1;
    match &unit[1..] {
        "" | "I" => Some(1024u128.pow(power)),
        rest if is_bytes(rest) => Some(1000u128.pow(power)),
        rest if rest.strip_prefix('I').is_some_and(is_bytes) => Some(1024u128.pow(power)),
        _ => None,
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let trimmed = text.trim();
        if trimmed.contains(',') {
            fail!(
                Invalid,
                "the size {text:?} is ambiguous: a comma can mark decimals or thousands; \
                 write it like 1.5GiB or 1500MiB"
            );
        }
        if trimmed.ends_with('%') {
            fail!(
                Invalid,
                "{text:?} is not a size, and only the budget of RAM may be a share; write a number \
                 and a unit, like 4GiB"
            );
        }
        let digits = trimmed.find(|c: char| !c.is_ascii_digit() && c != '.');
        let (number, unit) = trimmed.split_at(digits.unwrap_or(trimmed.len()));
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let (Ok(mantissa), Some(unit)) =
            (format!("{whole}{fraction}").parse::<u128>(), multiplier(unit.trim_start()))
        else {
            fail!(
                Invalid,
                "{text:?} is not a size; write a number and a unit, like 512MiB, 4G or 1.5 GB"
            );
        };
        if unit == 1 && !fraction.is_empty() {
            fail!(
                Invalid,
                "the size {text:?} is ambiguous: bytes have no fractions; \
                 add a unit, like 1.5GiB, or drop the point"
            );
        }
        let scale = u32::try_from(fraction.len()).ok().and_then(|n| 10u128.checked_pow(n));
        let bytes = mantissa.checked_mul(unit).zip(scale).map(|(bytes, scale)| bytes / scale);
        match bytes.map(u64::try_from) {
            Some(Ok(bytes)) => Ok(Self(bytes)),
            _ => fail!(Invalid, "the size {text:?} does not fit in 64 bits"),
        }
    }
}

/// The fraction that a text such as `50%` stands for, or `None` if it does not end in `%`.
pub(crate) fn parse_share(text: &str) -> Result<Option<f64>> {
    let Some(number) = text.trim().strip_suffix('%').map(str::trim_end) else { return Ok(None) };
    let is_plain = number.chars().all(|c| c.is_ascii_digit() || c == '.');
    match number.parse::<f64>().map(|percent| percent / 100.0) {
        Ok(share) if is_plain && share > 0.0 && share <= 1.0 => Ok(Some(share)),
        _ => fail!(
            Invalid,
            "{text:?} is not a share; write a number above 0 and at most 100, like 50% or 12.5%"
        ),
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = self.0.max(1).ilog2() / 10;
        if power == 0 {
            return f.pad(&format!("{} {}", self.0, if self.0 == 1 { "byte" } else { "bytes" }));
        }
        let number = format!("{:.2}", self.0 as f64 / (1u64 << (10 * power)) as f64);
        let number = number.trim_end_matches('0').trim_end_matches('.');
        f.pad(&format!("{number} {}iB", PREFIXES[power as usize - 1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_sizes_as_people_type_them() {
        for (text, bytes) in [
            ("4G", 4 << 30),
            ("4 GB", 4_000_000_000),
            ("4gib", 4 << 30),
            ("4Gi", 4 << 30),
            (" 1.5GiB\r\n", 3 << 29),
            (".5k", 512),
            ("93\u{a0}MiB", 93 << 20),
            ("1000", 1000),
            ("12 bytes", 12),
            ("18446744073709551615", u64::MAX),
        ] {
            assert_eq!(text.parse::<Size>().unwrap(), Size(bytes), "{text}");
        }
    }

    #[test]
    fn names_what_is_wrong_with_the_others() {
        for (text, cause) in [
            ("1,5G", "ambiguous"),
            ("1.500", "ambiguous"),
            ("", "not a size"),
            ("-4G", "not a size"),
            ("4 Gbit", "not a size"),
            ("1.2.3G", "not a size"),
            ("4é", "not a size"),
            ("16EiB", "64 bits"),
            ("50%", "only the budget of RAM"),
        ] {
            let message = text.parse::<Size>().unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }

    #[test]
    fn reads_a_share_in_percent() {
        for (text, share) in [("50%", Some(0.5)), (" 12.5 %\n", Some(0.125)), ("100%", Some(1.0))] {
            assert_eq!(parse_share(text).unwrap(), share, "{text}");
        }
        assert_eq!(parse_share("4G").unwrap(), None);
        for text in ["%", "0%", "101%", "-5%", "12,5%", "nan%", "1e1%", "4G%", "50%%"] {
            assert!(parse_share(text).unwrap_err().to_string().contains("not a share"), "{text}");
        }
    }

    #[test]
    fn displays_in_binary_units() {
        assert_eq!(Size(1).to_string(), "1 byte");
        assert_eq!(Size(100 << 20).to_string(), "100 MiB");
        assert_eq!(Size(3 << 29).to_string(), "1.5 GiB");
    }
}
