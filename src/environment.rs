//! The `REVOLVER_*` variables, which retune a linked program without a rebuild.

use crate::config::{Config, Sweep};
use crate::error::{Result, fail};
use crate::os::cores;
use crate::schedule::problem::Budget;
use crate::size::Size;
use crate::storage::file::disk_io::DiskIo;
use std::ffi::OsString;

/// `config` as the process's environment changes it.
pub(crate) fn overridden(config: &Config) -> Result<Config> {
    let mut config = config.clone();
    if !config.ignore_environment {
        apply(&mut config, |name| std::env::var_os(name))?;
    }
    Ok(config)
}

/// Overrides `config` with the variables that `read` finds. An empty one counts as unset.
pub(crate) fn apply(config: &mut Config, read: impl Fn(&str) -> Option<OsString>) -> Result<()> {
    let read = |name: &str| read(name).filter(|value| !value.is_empty());
    let word = |name: &str| read(name).map(|value| value.to_string_lossy().trim().to_lowercase());

    let text = |name: &str| read(name).map(|value| value.to_string_lossy().into_owned());
    if let Some(Err(cause)) = text("REVOLVER_RAM").map(|ram| config.set_ram(&ram)) {
        fail!(Invalid, "REVOLVER_RAM: {cause}");
    }
    match text("REVOLVER_DISK").map(|disk| disk.parse()) {
        Some(Ok(Size(bytes))) => config.disk = Some(Budget::Bytes(bytes)),
        Some(Err(cause)) => fail!(Invalid, "REVOLVER_DISK: {cause}"),
        None => {}
    }
    for (name, path) in
        [("REVOLVER_DISK_DIR", &mut config.disk_dir), ("REVOLVER_TRACE", &mut config.trace_path)]
    {
        if let Some(value) = read(name) {
            *path = Some(value.into());
        }
    }
    for (name, flag) in [("REVOLVER_VERIFY", &mut config.verify), ("REVOLVER_LOG", &mut config.log)]
    {
        match word(name).as_deref() {
            Some("1" | "true" | "yes" | "on") => *flag = true,
            Some("0" | "false" | "no" | "off") => *flag = false,
            Some(other) => fail!(Invalid, "{name} is {other:?}, but must be 1 or 0"),
            None => {}
        }
    }
    match word("REVOLVER_DISK_IO").as_deref() {
        Some("mapped") => {
            config.disk_io = DiskIo::Mapped;
            config.keep_disk_io = true;
        }
        Some("direct") => config.disk_io = DiskIo::Direct,
        Some(other) => {
            fail!(Invalid, "REVOLVER_DISK_IO is {other:?}, but must be mapped or direct")
        }
        None => {}
    }
    match word("REVOLVER_SUSPEND_IN").as_deref() {
        Some("forward") => config.suspend_in = Some(Sweep::Forward),
        Some("reverse") => config.suspend_in = Some(Sweep::Reverse),
        Some(other) => {
            fail!(Invalid, "REVOLVER_SUSPEND_IN is {other:?}, but must be forward or reverse")
        }
        None => {}
    }
    if let Some(cores) = thread_cores(read)? {
        config.thread_cores = cores;
    }
    if let Some(count) = word("REVOLVER_NODE_PROCESSES") {
        let Ok(count @ 1..) = count.parse::<u32>() else {
            fail!(Invalid, "REVOLVER_NODE_PROCESSES is {count:?}, but must be a count from 1 up");
        };
        config.node_processes = Some(count.into());
    }
    Ok(())
}

/// The cores that `REVOLVER_THREAD_CORES` names, if `read` finds it.
pub(crate) fn thread_cores(read: impl Fn(&str) -> Option<OsString>) -> Result<Option<Vec<usize>>> {
    const NAME: &str = "REVOLVER_THREAD_CORES";
    let Some(list) = read(NAME).filter(|list| !list.is_empty()) else { return Ok(None) };
    match cores::parse_list(&list.to_string_lossy()) {
        Ok(cores) => Ok(Some(cores)),
        Err(cause) => fail!(Invalid, "{NAME} {cause}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(variables: &[(&str, &str)]) -> Result<Config> {
        let mut config = Config::new(10, 8);
        config.ram = Some(Budget::Checkpoints(3));
        let find = |name: &str| variables.iter().find(|pair| pair.0 == name);
        apply(&mut config, |name| find(name).map(|pair| pair.1.into()))?;
        Ok(config)
    }

    #[test]
    fn each_variable_overrides_its_setting() {
        let config = with(&[
            ("REVOLVER_RAM", "8GiB"),
            ("REVOLVER_DISK", "1 GB"),
            ("REVOLVER_DISK_DIR", "my scratch"),
            ("REVOLVER_DISK_IO", "Direct"),
            ("REVOLVER_TRACE", "run.json"),
            ("REVOLVER_VERIFY", "1"),
            ("REVOLVER_LOG", "ON"),
            ("REVOLVER_THREAD_CORES", "2-3,6"),
            ("REVOLVER_NODE_PROCESSES", "4"),
        ])
        .unwrap();
        assert_eq!(config.ram, Some(Budget::Bytes(8 << 30)));
        assert_eq!(config.disk, Some(Budget::Bytes(1_000_000_000)));
        assert_eq!(config.disk_dir, Some("my scratch".into()));
        assert_eq!(config.disk_io, DiskIo::Direct);
        assert_eq!(config.trace_path, Some("run.json".into()));
        assert_eq!(config.thread_cores, [2, 3, 6]);
        assert_eq!(config.node_processes, Some(4));
        assert!(config.verify && config.log);
    }

    #[test]
    fn a_share_and_a_size_replace_each_other() {
        let mut config = with(&[("REVOLVER_RAM", "50%")]).unwrap();
        assert_eq!((config.ram, config.ram_share), (None, Some(0.5)));
        apply(&mut config, |name| (name == "REVOLVER_RAM").then(|| "1K".into())).unwrap();
        assert_eq!((config.ram, config.ram_share), (Some(Budget::Bytes(1024)), None));
    }

    #[test]
    fn an_empty_variable_is_unset() {
        assert_eq!(with(&[("REVOLVER_RAM", "")]).unwrap().ram, Some(Budget::Checkpoints(3)));
    }

    #[test]
    fn a_bad_value_names_its_variable() {
        for name in [
            "REVOLVER_RAM",
            "REVOLVER_DISK",
            "REVOLVER_VERIFY",
            "REVOLVER_DISK_IO",
            "REVOLVER_SUSPEND_IN",
            "REVOLVER_THREAD_CORES",
            "REVOLVER_NODE_PROCESSES",
        ] {
            let message = with(&[(name, "lots")]).unwrap_err().to_string();
            assert!(message.starts_with(name) && message.contains("lots"), "{message}");
        }
    }
}
