//! The command's readers of velocity models give velocities of the right shape, or name the file.
#![no_main]

#[path = "../../src/cli/velocity/mod.rs"]
mod velocity;

use revolver_fuzz::temporary_folder;
use velocity::shape::{Lengths, Limit};
use velocity::{Spacing, Unit};

/// As in the command, whose module this is.
type Result<T> = std::result::Result<T, revolver::CallbackError>;

const LIMIT: Limit = Limit { memory_bytes: 1 << 26, layer: 1 };
/// In an input, what follows this goes to a second file, for an RSF header to name.
const DATA_FOLLOWS: &[u8] = b"@@@@";

const UNITS: [&str; 4] = ["m/s", "km/s", "ft/s", "kft/s"];

// The first three bytes are the lengths that `--shape` gives, up to the first 0. The fourth picks a
// `--velocity-unit`, or none.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(([lengths @ .., unit], files)) = input.split_first_chunk::<4>() else { return };
    let unit = UNITS.get(usize::from(*unit)).map(|name| name.parse::<Unit>().unwrap());
    let given: Vec<usize> =
        lengths.iter().take_while(|&&length| length > 0).map(|&length| length.into()).collect();
    let split = files.windows(DATA_FOLLOWS.len()).position(|window| window == DATA_FOLLOWS);
    let (file, data) = files.split_at(split.unwrap_or(files.len()));
    if let Ok(lengths) = String::from_utf8_lossy(file).parse::<Lengths>() {
        assert_eq!(lengths.to_string().parse::<Lengths>().unwrap().0, lengths.0);
    }

    let folder = temporary_folder();
    let path = folder.path().join("velocity");
    // Without a slash, a header cannot name a file in another folder.
    let file: Vec<u8> = file.iter().map(|&byte| if byte == b'/' { b'.' } else { byte }).collect();
    std::fs::write(&path, file).unwrap();
    std::fs::write(folder.path().join("data"), data.get(DATA_FOLLOWS.len()..).unwrap_or_default())
        .unwrap();
    let name = format!("{path:?}");
    match velocity::read(&path, &given, unit, LIMIT) {
        Ok(mut model) => {
            LIMIT.check(&model.shape).unwrap();
            assert!(given.is_empty() || given == model.shape);
            assert_eq!(model.values.len(), model.shape.iter().product::<usize>());
            assert!(model.values.iter().all(|value| (0.1..=20_000.0).contains(value)));
            // Only the user's word lets a slow model pass in silence.
            let is_slow = model.values.iter().any(|&value| value < 100.0);
            assert!(!is_slow || unit.is_some() || !model.warnings.is_empty());
            assert!(model.warnings.iter().all(|warning| warning.contains(&name)));
            if let Spacing::Metres(metres) = model.spacing {
                assert!(metres > 0.0);
            }
            let mut again = velocity::read(&path, &given, unit, LIMIT).unwrap();
            model.align(&mut again);
            assert_eq!(model.values, again.values);
        }
        Err(refusal) => assert!(refusal.to_string().contains(&name), "{refusal}"),
    }
});
