//! `revolver gradient`.

use crate::models::{self, Models};
use crate::progress::Bar;
use crate::{Result, budget, picture, write_file};
use revolver::acoustic::{Model, Shot, Survey};
use revolver::{Compression, Config, Plan, Revolver, Size, calibrate};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    models: models::Flags,
    /// The time steps of a shot
    #[arg(long, default_value_t = 1000)]
    steps: u64,
    /// The shots, spread along the surface
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    shots: u32,
    /// The source's peak frequency in hertz [default: 10 points to the shortest wavelength]
    #[arg(long)]
    frequency: Option<f64>,
    /// The space order
    #[arg(long, default_value_t = 8)]
    order: usize,
    /// The kernel's threads [default: all processors, or half of them with --pipeline]
    #[arg(long)]
    threads: Option<usize>,
    /// lz4, zstd, zfp-tolerance=ERROR or zfp-rate=BITS
    #[arg(long, value_parser = compression, group = "compressing")]
    compression: Option<Compression>,
    /// Measure the costs first, and predict the time
    #[arg(long)]
    calibrate: bool,
    /// Run the Taylor test on the last shot
    #[arg(long)]
    taylor: bool,
    /// Write the image
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
    /// Write the gradient by squared slowness
    #[arg(long, value_name = "FILE")]
    npy: Option<PathBuf>,
    /// Write a trace in Chrome's format
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: budget::Flags,
}

fn compression(text: &str) -> Result<Compression> {
    match text.split_once('=').unwrap_or((text, "")) {
        ("lz4", "") => Ok(Compression::Lz4),
        ("zstd", "") => Ok(Compression::Zstd),
        ("zfp-tolerance", error) => Ok(Compression::ZfpTolerance(error.parse()?)),
        ("zfp-rate", bits) => Ok(Compression::ZfpRate(bits.parse()?)),
        _ => Err("it must be lz4, zstd, zfp-tolerance=ERROR or zfp-rate=BITS".into()),
    }
}

fn survey(args: &Args, Models { truth, smooth, layer }: &Models, pipeline: bool) -> Survey {
    let mut survey = Survey::surface(truth, args.steps, *layer);
    let slowest = truth.squared_slowness.iter().copied().fold(0.0, f64::max).powf(-0.5);
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    survey.time_step = survey.time_step.min(0.8 * smooth.stable_time_step(8));
    survey.frequency = args.frequency.unwrap_or(slowest / truth.spacing / 10.0);
    survey.threads =
        args.threads.unwrap_or(if pipeline { processors.div_ceil(2) } else { processors });
    survey.order = args.order;
    survey.record_every = args.budget.record_every;
    survey.record_offset = args.budget.record_offset;
    survey
}

/// The slopes of the first and second order errors, from h = 1e-1 to 1e-4.
fn taylor(
    Models { truth, smooth, .. }: &Models,
    survey: &Survey,
    config: &Config,
) -> Result<[f64; 2]> {
    // In f32, rounding would swamp the second order error.
    let observed = Shot::<f64>::new(truth, survey)?.simulate(None).to_vec();
    let mut shot = Shot::<f64>::new(smooth, survey)?;
    let mut doubled = shot.config(config.contract);
    doubled.ram = config.ram;
    doubled.ram_share = config.ram_share;
    doubled.disk = config.disk;
    doubled.disk_dir = config.disk_dir.clone();
    let mut revolver = Revolver::new(&doubled)?;
    revolver.forward(&mut shot)?;
    let misfit = shot.misfit(&observed);
    revolver.reverse(&mut shot)?;
    let pairs = || smooth.squared_slowness.iter().zip(&truth.squared_slowness);
    let slope: f64 =
        pairs().zip(shot.gradient()).map(|((m, true_m), gradient)| (m - true_m) * gradient).sum();
    let errors = |h: f64| -> Result<[f64; 2]> {
        let model = Model::new(
            &smooth.shape,
            smooth.spacing,
            pairs().map(|(m, true_m)| m + h * (m - true_m)).collect(),
        );
        let mut shot = Shot::<f64>::new(&model, survey)?;
        shot.simulate(None);
        let change = shot.misfit(&observed) - misfit;
        Ok([change, change - h * slope].map(|error| error.abs().log10()))
    };
    let (coarse, fine) = (errors(1e-1)?, errors(1e-4)?);
    Ok([0, 1].map(|order| (coarse[order] - fine[order]) / 3.0))
}

fn peak_rss() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

pub fn run(args: &Args) -> Result<String> {
    let models = Models::new(&args.models)?;
    let Models { truth, smooth, layer } = &models;
    let mut config = Config::new(0, 0);
    args.budget.apply(&mut config);
    let mut survey = survey(args, &models, config.pipeline);
    let mut first = Shot::<f32>::new(smooth, &survey)?;
    config = first.config(args.budget.contract(true));
    args.budget.apply(&mut config);
    config.compression = args.compression.clone().unwrap_or_default();
    config.trace_path = args.trace.clone();
    if args.calibrate {
        config.costs = calibrate(&config, &mut first, true)?;
        // All shots run in the same memory, so the plan should charge each its share.
        config.costs.touch /= f64::from(args.shots);
    }
    drop(first);
    Plan::new(&config)?;

    let bar = Arc::new(Bar::new(args.shots, args.steps)?);
    if bar.is_visible() {
        config.progress = Some(bar.clone());
    }
    let mut gradient = vec![0.0; smooth.squared_slowness.len()];
    let mut misfit = 0.0;
    let mut seconds = 0.0;
    let mut modelling = 0.0;
    let mut revolver = None;
    let inner = models.inner_shape();
    for nth in 0..args.shots {
        let share = (f64::from(nth) + 0.5) / f64::from(args.shots);
        survey.source[0] = (*layer as f64 + share * (inner[0] - 1) as f64) * smooth.spacing;
        bar.start_shot();
        let mut modeller = Shot::<f32>::new(truth, &survey)?;
        let start = Instant::now();
        let observed = modeller.simulate(None).to_vec();
        modelling += start.elapsed().as_secs_f64();
        drop(modeller);
        let mut shot = Shot::<f32>::new(smooth, &survey)?;
        let start = Instant::now();
        let revolver = match &mut revolver {
            Some(revolver) => revolver,
            None => revolver.insert(Revolver::new(&config)?),
        };
        revolver.reset();
        revolver.forward(&mut shot)?;
        misfit += shot.misfit(&observed);
        revolver.reverse(&mut shot)?;
        seconds += start.elapsed().as_secs_f64();
        gradient.iter_mut().zip(shot.gradient()).for_each(|(sum, value)| *sum += value);
    }
    bar.clear();
    let revolver = revolver.ok_or("there is no shot")?;
    let stats = revolver.stats();
    let schedule = revolver.plan().describe();
    let rss = peak_rss();
    let predicted = revolver.plan().predict()?.seconds * f64::from(args.shots);
    drop(revolver);

    let hash = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(&gradient)));
    let gradient = models.cropped(&gradient);
    if let Some(path) = &args.png {
        write_file(path, picture::png(&inner, &gradient)?)?;
    }
    if let Some(path) = &args.npy {
        write_file(path, picture::npy(&inner, &gradient)?)?;
    }
    let slopes = args.taylor.then(|| taylor(&models, &survey, &config)).transpose()?;
    let ratio = (stats.bytes_before_compression > 0).then(|| {
        stats.bytes_before_compression as f64 / stats.bytes_after_compression.max(1) as f64
    });
    if args.json {
        return Ok(serde_json::to_string_pretty(&serde_json::json!({
            "schedule": schedule, "misfit": misfit, "gradient_hash": hash, "seconds": seconds,
            "modelling_seconds": modelling,
            "predicted_seconds": predicted, "peak_rss_bytes": rss, "taylor_slopes": slopes,
            "forward_steps": stats.forward_steps, "ram_peak_bytes": stats.ram_peak_bytes,
            "disk_bytes_written": stats.disk_bytes_written, "stall_seconds": stats.stall_seconds, "losses": stats.losses,
            "bytes_before_compression": stats.bytes_before_compression, "bytes_after_compression": stats.bytes_after_compression,
            "compression_ratio": ratio,
        }))?);
    }
    let mut lines = vec![
        format!("schedule   {schedule}"),
        format!(
            "each shot  {} forward steps for {}, {} of RAM, {} written to disk",
            stats.forward_steps,
            args.steps,
            Size(stats.ram_peak_bytes),
            Size(stats.disk_bytes_written)
        ),
        format!("time       {seconds:.2} s"),
        format!("misfit     {misfit:.6e}"),
        format!("gradient   {hash}"),
    ];
    lines.extend(ratio.map(|ratio| format!("compressed {ratio:.1} to 1")));
    lines.extend(rss.map(|bytes| format!("peak RSS   {}", Size(bytes))));
    lines.extend((predicted > 0.0).then(|| format!("predicted  {predicted:.2} s")));
    lines.extend(
        slopes.map(|[first, second]| format!("Taylor     slopes {first:.3} and {second:.3}")),
    );
    Ok(lines.join("\n"))
}
