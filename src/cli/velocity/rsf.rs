//! Madagascar's RSF: a header of text, with the values after it or in a file that it names. Axis 1
//! varies fastest, and so is depth.

use super::contents::{Contents, Spacing};
use super::rsf_data::decode;
use super::rsf_header::Header;
use super::shape::Limit;
use super::units::{self, FOOT, System, Unit};
use crate::Result;
use std::ops::Range;
use std::path::{Path, PathBuf};

const MAX_AXES: usize = 9;
/// A spacing that has no unit must come to this many metres.
const PLAUSIBLE_SPACING: Range<f64> = 0.1..1000.0;
/// The waves in soil are short, and so its grids are fine.
const PLAUSIBLE_SPACING_IN_SOIL: Range<f64> = 0.01..1000.0;

/// `path` is the header's, and `given` is `--velocity-unit`.
pub(super) fn read(
    header: &Header<'_>,
    path: &Path,
    given: Option<Unit>,
    limit: Limit,
) -> Result<Contents> {
    let shape = shape(header)?;
    limit.check(&shape)?;
    let mut warnings = Vec::new();
    let values = match header.get("in").ok_or("its RSF header has no in=, to name its data")? {
        "stdin" => {
            let data = header.embedded.ok_or("it says in=stdin, but no data follows its header")?;
            decode(header, data, &shape)?
        }
        name => {
            let data_path = find_data(Path::new(name), path, &mut warnings)?;
            let values =
                read_data(&data_path, limit).and_then(|data| decode(header, &data, &shape));
            values.map_err(|cause| format!("with its data in {data_path:?}, {cause}"))?
        }
    };
    let system = if given.is_some() { System::Metric } else { system(header)? };
    let unit = units::unit_of(&values, system, given)?;
    let plausible =
        if unit.finds_soil(&values) { PLAUSIBLE_SPACING_IN_SOIL } else { PLAUSIBLE_SPACING };
    let spacing =
        spacing(header, shape.len(), &Unitless { metres: unit.metres_per_second, plausible });
    warnings.extend(misplaced_depth(header, shape.len()));
    Ok(Contents { system, spacing, warnings, ..Contents::new(shape, values) })
}

fn shape(header: &Header<'_>) -> Result<Vec<usize>> {
    let mut shape = Vec::new();
    for axis in (1..=MAX_AXES).rev() {
        let length = match header.get(&format!("n{axis}")) {
            Some(text) => {
                text.parse().map_err(|_| format!("its n{axis} is {text:?}, not a whole number"))?
            }
            None if axis == 1 => return Err("its RSF header has no n1=".into()),
            None => 1,
        };
        if length != 1 || !shape.is_empty() {
            shape.push(length);
        }
    }
    Ok(shape)
}

/// Madagascar takes a relative name from the working folder, in which it also wrote the header. So
/// the header's folder comes first.
fn find_data(name: &Path, header_path: &Path, warnings: &mut Vec<String>) -> Result<PathBuf> {
    let folder = header_path.parent().unwrap_or(Path::new(""));
    if let Some(path) = [folder.join(name), name.to_owned()].into_iter().find(|path| path.is_file())
    {
        return Ok(path);
    }
    let moved = folder.join(name.file_name().unwrap_or_default());
    if !moved.is_file() {
        return Err(
            format!("its data, in={name:?}, is not a file there or beside the header").into()
        );
    }
    warnings.push(format!("names the data {name:?}, which is missing; {moved:?} is read instead"));
    Ok(moved)
}

fn read_data(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    limit.check_file(path.metadata()?.len())?;
    Ok(std::fs::read(path)?)
}

/// A warning if the labels put depth on another axis than the first.
fn misplaced_depth(header: &Header<'_>, axes: usize) -> Option<String> {
    let is_depth = |axis: &usize| {
        let label = header.get(&format!("label{axis}")).unwrap_or_default();
        label.trim().to_ascii_lowercase().starts_with("depth")
    };
    let axis = (1..=axes).find(is_depth).filter(|&axis| axis > 1)?;
    Some(format!(
        "has depth as its label{axis}, but axis 1 is read as depth: transpose it, as with \
         sftransp plane=1{axis}"
    ))
}

#[derive(Clone, Copy)]
struct LengthUnit {
    metres: f64,
    system: System,
}

fn length_unit(name: &str) -> Option<LengthUnit> {
    let (metres, system) = match name.trim().to_ascii_lowercase().as_str() {
        "m" | "meter" | "meters" | "metre" | "metres" => (1.0, System::Metric),
        "km" | "kilometer" | "kilometers" | "kilometre" | "kilometres" => (1000.0, System::Metric),
        "ft" | "foot" | "feet" => (FOOT, System::Feet),
        "kft" => (1000.0 * FOOT, System::Feet),
        _ => return None,
    };
    Some(LengthUnit { metres, system })
}

/// That of the values' unit, or else of depth's. Whether the unit is a thousandfold is left to the
/// values, since programs that scale them do not change the header's.
fn system(header: &Header<'_>) -> Result<System> {
    let Some(name) = header.stated("unit") else {
        let depth_unit = header.stated("unit1").and_then(length_unit);
        return Ok(depth_unit.map_or(System::Metric, |unit| unit.system));
    };
    let is_second =
        |time: &str| ["s", "sec", "second"].contains(&time.trim().to_ascii_lowercase().as_str());
    let unit = name
        .split_once('/')
        .filter(|(_, time)| is_second(time))
        .and_then(|(length, _)| length_unit(length));
    Ok(unit
        .ok_or_else(|| {
            format!(
                "its unit is {name:?}, but must be m/s, km/s, ft/s or kft/s; if it \
                 holds velocities, give --velocity-unit"
            )
        })?
        .system)
}

/// How a spacing is taken when its axis has no unit.
struct Unitless {
    /// The length in the velocities' unit.
    metres: f64,
    plausible: Range<f64>,
}

fn spacing(header: &Header<'_>, axes: usize, unitless: &Unitless) -> Spacing {
    if (1..=axes).all(|axis| header.get(&format!("d{axis}")).is_none()) {
        return Spacing::Unstated;
    }
    let spacings: Result<Vec<f64>> =
        (1..=axes).map(|axis| axis_spacing(header, axis, unitless)).collect();
    match spacings {
        Ok(metres) if metres.iter().all(|&other| other == metres[0]) => Spacing::Metres(metres[0]),
        Ok(metres) => Spacing::Unusable(format!(
            "its axes have the spacings {metres:?} m, but the kernel has one for all"
        )),
        Err(cause) => Spacing::Unusable(cause.to_string()),
    }
}

/// In metres.
fn axis_spacing(header: &Header<'_>, axis: usize, unitless: &Unitless) -> Result<f64> {
    let text = header.get(&format!("d{axis}")).ok_or_else(|| format!("it has no d{axis}="))?;
    let number = text.parse::<f64>().ok().filter(|number| number.is_normal() && *number > 0.0);
    let number = number.ok_or_else(|| format!("its d{axis} is {text:?}, not a positive number"))?;
    let metres = match header.stated(&format!("unit{axis}")) {
        Some(name) => {
            let not_a_length = || format!("its unit{axis} is {name:?}, and not m, km, ft or kft");
            number * length_unit(name).ok_or_else(not_a_length)?.metres
        }
        None if unitless.plausible.contains(&(number * unitless.metres)) => {
            number * unitless.metres
        }
        None => {
            let cause = format!("its d{axis} is {text}, with no unit{axis}=");
            return Err(format!("{cause}, which does not suit the unit of its velocities").into());
        }
    };
    // Madagascar's numbers have six digits, and 0.0041 km is to be exactly 4.1 m.
    Ok(format!("{metres:.5e}").parse()?)
}
