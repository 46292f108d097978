//! A tier that the library knows nothing of works beside its own, with no change to the driver.

use super::probe::{CONTRACTS, Probe, config};
use crate::os::thread::Threads;
use crate::storage::capacity::Capacity;
use crate::storage::item::{Item, Kind};
use crate::storage::losses::Cause;
use crate::storage::setup::open_tiers;
use crate::storage::store::{Opened, Store};
use crate::storage::tiers::tier::{Context, Tier, Usage};
use crate::storage::transfer::backing::{Backing, Names};
use crate::storage::transfer::staged_tier::StagedTier;
use crate::trace::Trace;
use crate::{Budget, Config, Contract, Plan, Result, Revolver, Strategy};
use std::collections::HashMap;

/// Keeps items in a map, as a client of an object store might. It drops one step's state.
#[derive(Default)]
struct Map {
    items: HashMap<Item, Vec<Vec<u8>>>,
    dropped_step: Option<u64>,
    usage: Usage,
}

impl Backing for Map {
    fn append(&mut self, item: &Item, src: &[u8], bytes: usize) -> std::result::Result<(), Cause> {
        if self.dropped_step.take_if(|step| *step == item.step).is_none() {
            self.items.entry(*item).or_default().push(src[..bytes].to_vec());
        }
        self.usage.disk_bytes_written += 1;
        Ok(())
    }

    fn read(&mut self, item: &Item, part: usize, dst: &mut [u8]) -> std::result::Result<(), Cause> {
        let part = &self.items.get(item).ok_or("the map lacks it")?[part];
        dst[..part.len()].copy_from_slice(part);
        Ok(())
    }

    fn remove(&mut self, item: &Item) {
        self.items.remove(item);
    }

    fn take_usage(&mut self) -> Usage {
        std::mem::take(&mut self.usage)
    }
}

/// RAM, the map and the disk, in that order. So the map gets the items that are meant for the disk.
fn three_tiers(map: Map, capacity: &Capacity, context: &Context) -> Result<Vec<Box<dyn Tier>>> {
    let staging = capacity.disk.as_ref().unwrap().staging;
    let names = Names { thread: "map", put: "put", get: "get" };
    let mut tiers = open_tiers(capacity, context)?;
    tiers.insert(1, Box::new(StagedTier::new(map, names, &staging, context)?));
    assert_eq!(tiers.len(), 3);
    Ok(tiers)
}

fn spilling(contract: Contract, dir: &tempfile::TempDir) -> Config {
    let mut config = config(contract, 30, 1000, Some(dir));
    config.strategy = Strategy::Binomial;
    config.disk = Some(Budget::Checkpoints(30));
    config
}

#[test]
fn each_item_goes_to_the_tier_that_it_names() {
    let dir = tempfile::tempdir().unwrap();
    let plan = Plan::new(&spilling(Contract::State, &dir)).unwrap();
    let capacity = &plan.sizing().capacity;
    let context = Context::new(capacity, None, Trace::default(), Threads::new(&[]).unwrap());
    let mut store = Store::new(three_tiers(Map::default(), capacity, &context).unwrap(), context);
    let items = (0..9).map(|step| Item {
        kind: Kind::State,
        step,
        count: 1,
        tier: step as usize % 3,
        slot: step / 3,
    });
    for item in items.clone() {
        assert_eq!(store.start_write(&item).unwrap(), Opened::Ready);
        store.buffer_mut(&item).fill(item.step as u8);
        store.finish_write(&item).unwrap();
    }
    for item in items {
        assert_eq!(store.start_read(&item).unwrap(), Opened::Ready);
        assert_eq!(store.buffer(&item), [item.step as u8; 200]);
    }
    // The map counts a byte for each item, and the disk their real size.
    assert_eq!(store.usage().disk_bytes_written, 3 + 3 * 200);
}

#[test]
fn a_run_spills_to_it_and_repairs_what_it_loses() {
    let dir = tempfile::tempdir().unwrap();
    for contract in CONTRACTS {
        let config = spilling(contract, &dir);
        let run = |map: Map| {
            let open = |capacity: &Capacity, context: &Context| three_tiers(map, capacity, context);
            Probe::new(&config, 30, 0)
                .run(&mut Revolver::with_tiers(&config, open).unwrap())
                .unwrap()
        };
        let stats = run(Map::default());
        assert!(stats.disk_writes > 2 && stats.disk_bytes_written == stats.disk_writes);
        let dropping = |step| Map { dropped_step: Some(step), ..Map::default() };
        assert!((2..30).any(|step| run(dropping(step)).recovery_steps > 0));
    }
}
