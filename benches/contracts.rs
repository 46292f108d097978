//! Each contract on the same kernel, against storing everything in memory already touched.

use revolver::acoustic::{Model, Shot, Survey};
use revolver::{Budget, CallbackResult, Contract, DiskIo, Revolver, calibrate};
use std::time::Instant;

const STEPS: u64 = 1615;
const ROUNDS: usize = 3;

/// A name, the contract, RAM in percent of all records, the pipeline, and the disk with a factor on its costs.
type Case = (&'static str, Contract, u64, bool, Option<(DiskIo, f64)>);

fn compare(threads: usize, cases: &[Case], everything: &mut [f32]) -> CallbackResult {
    let model = Model::two_layers(&[112; 3], 4.0);
    let mut survey = Survey::surface(&model, STEPS, 20);
    survey.threads = threads;
    let observed =
        Shot::<f32>::new(&Model::two_layers(&[112; 3], 0.0), &survey)?.simulate(None).to_vec();
    let mut shot = Shot::<f32>::new(&model, &survey)?;
    let mut revolvers = Vec::new();
    for &(_, contract, percent, pipeline, disk) in cases {
        let mut config = shot.config(contract);
        config.ram = Some(Budget::Bytes(size_of_val(everything) as u64 * percent / 100));
        config.pipeline = pipeline;
        let (disk_io, factor) = disk.unwrap_or((DiskIo::default(), 1.0));
        config.disk_dir = disk.map(|_| "build".into());
        config.disk_io = disk_io;
        config.keep_disk_io = true;
        config.costs = calibrate(&config, &mut shot, true)?;
        // The rounds share their memory, and the baseline's is touched too.
        config.costs.touch = 0.0;
        config.costs.disk_write *= factor;
        config.costs.disk_read *= factor;
        revolvers.push(Revolver::new(&config)?);
    }
    // For each case and round: the time, its ratio to the baseline's, and the share stalled.
    let mut results = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        shot.reset();
        let start = Instant::now();
        shot.simulate(Some(everything));
        shot.misfit(&observed);
        shot.migrate(everything)?;
        let (baseline, expected) = (start.elapsed().as_secs_f64(), shot.gradient());
        println!("{threads} threads, store everything: {baseline:.2} s");
        for (revolver, results) in revolvers.iter_mut().zip(&mut results) {
            shot.reset();
            revolver.reset();
            let start = Instant::now();
            revolver.forward(&mut shot)?;
            shot.misfit(&observed);
            revolver.reverse(&mut shot)?;
            let time = start.elapsed().as_secs_f64();
            assert!(shot.gradient() == expected);
            results.push([time, time / baseline, 100.0 * revolver.stats().stall_seconds / time]);
        }
    }
    for ((case, results), revolver) in cases.iter().zip(results).zip(revolvers) {
        let [time, ratio, stalled] = [0, 1, 2].map(|column| {
            let mut values: Vec<f64> = results.iter().map(|row: &[f64; 3]| row[column]).collect();
            values.sort_by(f64::total_cmp);
            values[ROUNDS / 2]
        });
        let stats = revolver.stats();
        println!(
            "{threads} threads, {}: {time:.2} s (first run {:.2} s), {ratio:.2}x, {stalled:.1}% stalled, {} forward steps, {} disk writes",
            case.0, results[0][0], stats.forward_steps, stats.disk_writes
        );
    }
    Ok(())
}

fn main() -> CallbackResult {
    let mut everything = memmap2::MmapMut::map_anon(STEPS as usize * 4 * 112usize.pow(3))?;
    #[cfg(target_os = "linux")]
    everything.advise(memmap2::Advice::HugePage)?;
    everything.fill(1);
    let everything = bytemuck::cast_slice_mut(&mut everything);
    let records = Contract::Records;
    let threaded = [
        ("tape, 5%", Contract::Tape, 5, false, None),
        ("state, 5%", Contract::State, 5, false, None),
        ("records, 5%", records, 5, false, None),
    ];
    compare(2, &threaded, everything)?;
    let single = [
        ("pipeline, 10%", records, 10, true, None),
        // Planning for a disk of half the speed keeps transfers at half of its bandwidth.
        ("mapped disk, 2%", records, 2, false, Some((DiskIo::Mapped, 2.0))),
        ("direct disk, 2%", records, 2, false, Some((DiskIo::Direct, 2.0))),
        ("direct disk as calibrated, 2%", records, 2, false, Some((DiskIo::Direct, 1.0))),
    ];
    compare(1, &single, everything)
}
