//! Compression never costs steps, and never has a budget refused.

use super::probe::{CONTRACTS, Probe, config};
use crate::*;
use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;
use std::sync::Arc;

const STATE_BYTES: usize = 2000;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_the_data_does_and_whatever_ratio_is_promised(
        (steps, known) in (1..150u64, prop::bool::weighted(0.9)),
        contract in prop::sample::select([&CONTRACTS[..], &[Contract::Records]].concat()),
        (ram, disk) in (1..25_000u64, prop::option::weighted(0.3, 4096..100_000u64)),
        (ratio, halves, fills_by) in (prop::option::of(1.0..50.0), any::<bool>(), 0..150u64),
        (pipeline, lockstep) in (prop::bool::weighted(0.2), prop::bool::weighted(0.1)),
    ) {
        let dir = tempfile::tempdir().unwrap();
        let mut config = config(contract, steps, ram, disk.map(|_| &dir));
        config.steps = known.then_some(steps);
        config.state_bytes = STATE_BYTES;
        config.disk = disk.map(Budget::Bytes);
        config.lockstep = lockstep;
        if contract == Contract::Records {
            config.record_bytes = STATE_BYTES;
            config.pipeline = pipeline;
        }
        let Ok(plain) = Revolver::new(&config) else { return Ok(()) };
        // The data starts as zeros and fills in, to 40% or to all noise.
        let fewest_zeros = if halves { STATE_BYTES * 3 / 5 } else { 0 };
        let zeros = Arc::new(move |step: u64| {
            fewest_zeros.max(STATE_BYTES * fills_by.saturating_sub(step) as usize / 150)
        });
        let run = |config: &Config, mut revolver| Probe::drifting(config, steps, zeros.clone()).run(&mut revolver).unwrap();
        let plain = run(&config, plain).forward_steps;
        config.compression = Compression::Lz4;
        config.compression_ratio = ratio;
        let packed = run(&config, Revolver::new(&config).unwrap());
        let most = if halves { plain } else { plain + plain / 10 };
        // Packed items cannot lend a slot to the disk's staging, which then takes one from the start.
        let has_a_slot_less = !known && disk.is_some();
        assert!(has_a_slot_less || packed.forward_steps <= most, "{} steps against {plain}", packed.forward_steps);
        assert!(packed.losses == 0 && packed.ram_peak_bytes <= ram);
    }
}

/// A state of several batches is packed over itself and unpacked in place.
#[test]
fn large_states_need_no_room_beside_them() {
    let mut config = config(Contract::State, 3, 2 * (17 << 20), None);
    config.state_bytes = 17 << 20;
    config.compression = Compression::Lz4;
    let stats = Probe::new(&config, 3, 6 << 20).run(&mut Revolver::new(&config).unwrap()).unwrap();
    assert!(
        stats.ram_peak_bytes <= 2 * (17 << 20) && stats.forward_steps == 1 + numforw(3, 2).unwrap()
    );
}
