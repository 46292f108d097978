//! What must be the same for a run to resume from a folder.

use super::folder::refusal;
use super::manifest::{ARRAYS, DATA_ARRAYS, Manifest, ROUNDING, STATE_SIZE, SWEEPS};
use crate::config::Config;
use crate::error::Result;
use crate::listing::label::Role;
use crate::listing::{Listing, Style};
use crate::schedule::problem::Contract;
use crate::storage::codec::settings::Field;
use std::collections::BTreeMap;
use std::path::Path;
use xxhash_rust::xxh3::xxh3_64;

/// Its parts, by name.
pub(super) type Identity = BTreeMap<String, String>;

/// The parts in which an adjoint job may differ from the forward job that has handed over.
const DATA_PARTS: [&str; 2] = ["data_bytes", DATA_ARRAYS];

/// What tells one shot of a problem from the others.
#[derive(Clone, Debug)]
pub(crate) struct ShotName {
    pub key: String,
    /// The shots that have ended since the key was set.
    pub number: u64,
}

/// The parts that no shot changes.
pub(super) fn of_problem(config: &Config) -> Identity {
    let contract = match config.contract {
        Contract::Tape => "tape",
        Contract::State => "state",
        Contract::Records => "records",
    };
    let byte_order = if cfg!(target_endian = "little") { "little" } else { "big" };
    // The offset has no line of its own, which a release that lacks it would pass over.
    let record_steps = match config.record_offset {
        0 => config.record_every.to_string(),
        offset => format!("{} with record_offset {offset}", config.record_every),
    };
    let fields = [
        ("steps", config.steps.map_or("unknown".to_owned(), |steps| steps.to_string())),
        ("contract", contract.to_owned()),
        ("state_bytes", config.state_bytes.to_string()),
        ("record_bytes", config.record_bytes.to_string()),
        ("record_every", record_steps),
        ("data_bytes", config.data_bytes.to_string()),
        ("byte_order", byte_order.to_owned()),
    ];
    // Records that were rounded in another way would give another gradient.
    let rounding = config.record_tolerance.map(|tolerance| {
        let mut arrays: Vec<String> = config.record_fields.iter().map(Field::describe).collect();
        arrays.sort();
        (ROUNDING, format!("{tolerance:e}:{}", arrays.join(":")))
    });
    let sweeps = (config.reverse_sweeps > 1).then(|| (SWEEPS, config.reverse_sweeps.to_string()));
    fields
        .into_iter()
        .chain(config.listing.iter().flat_map(|listing| registered_arrays(listing)))
        .chain(rounding)
        .chain(sweeps)
        .chain(config.state_size_varies.then(|| (STATE_SIZE, "varies".to_owned())))
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}

/// Keep and recall often run in two programs, which must agree on more than the sizes.
fn registered_arrays(listing: &Listing) -> Vec<(&'static str, String)> {
    const MOST_BYTES: usize = 1000;
    if listing.style != Style::TwoLoops {
        return Vec::new();
    }
    let describe = |roles: &[Role]| {
        let group = |&role: &Role| format!("{} ({})", role.name(), listing.layout[role].describe());
        let text = roles.iter().map(group).collect::<Vec<_>>().join(", ");
        match text.len() {
            0..=MOST_BYTES => text.escape_default().to_string(),
            _ => format!("a list with the hash {:016x}", xxh3_64(text.as_bytes())),
        }
    };
    vec![(ARRAYS, describe(&[Role::State, Role::Record])), (DATA_ARRAYS, describe(&[Role::Data]))]
}

/// The key as one printable word.
fn quoted(key: &str) -> String {
    let escape = |byte: u8| {
        if byte.is_ascii_graphic() && byte != b'%' {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02x}")
        }
    };
    format!("\"{}\"", key.bytes().map(escape).collect::<String>())
}

impl ShotName {
    pub(super) fn added_to(&self, problem: &Identity) -> Identity {
        let mut identity = problem.clone();
        identity.insert("run_key".to_owned(), quoted(&self.key));
        identity.insert("shot".to_owned(), self.number.to_string());
        identity
    }
}

pub(super) fn has_same_data(manifest: &Manifest, ours: &Identity) -> bool {
    DATA_PARTS.iter().all(|name| manifest.problem.get(*name) == ours.get(*name))
}

/// Refuses a manifest that has commits of another problem than `ours`.
pub(super) fn accept(dir: &Path, manifest: &Manifest, ours: &Identity) -> Result<()> {
    let is_handed_over = manifest.handed_over().is_some();
    let names = ours.keys().map(String::as_str).chain([ROUNDING, SWEEPS, STATE_SIZE, ARRAYS]);
    let mut names = names.filter(|name| !(is_handed_over && DATA_PARTS.contains(name)));
    let differing = names.find(|name| manifest.problem.get(*name) != ours.get(*name));
    let Some(name) = differing.filter(|_| !manifest.points.is_empty()) else { return Ok(()) };
    let theirs = manifest.problem.get(name).map_or("missing", String::as_str);
    let value = ours.get(name).map_or("missing", String::as_str);
    let remedy = match name {
        _ if is_handed_over => {
            "; it was handed over, and stays until it is deleted, so give each shot its own run_dir"
        }
        "shot" | "run_key" => {
            "; if the job was killed among many shots, give each its own run_dir, and skip those \
             that are done"
        }
        _ => "",
    };
    let name = if name == ROUNDING { "record_tolerance, with its fields," } else { name };
    Err(refusal(
        dir,
        format_args!("it holds another problem, whose {name} is {theirs} and not {value}{remedy}"),
    ))
}
