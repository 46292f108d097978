//! `revolver plan`.

use crate::{Result, budget, svg, write_file};
use revolver::{Budget, Config, Contract, Field, Plan, Prediction, Scalar, Size};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The number of time steps
    #[arg(long)]
    steps: u64,
    /// The size of a state, like 93MiB
    #[arg(long, value_name = "SIZE")]
    state: Size,
    /// The size of a record
    #[arg(long, value_name = "SIZE")]
    record: Option<Size>,
    /// A GPU's memory for checkpoints, records and staging
    #[arg(long, value_name = "SIZE")]
    device: Option<Size>,
    /// One state's way between the device and the host, in forward steps [default: 10]
    #[arg(long, value_name = "STEPS", requires = "device")]
    bus_cost: Option<f64>,
    /// A text file with the cost of each forward step, in any one unit
    #[arg(long, value_name = "FILE")]
    step_costs: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw the schedule as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Draw time against memory as SVG
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    #[command(flatten)]
    budget: budget::Flags,
}

fn slowdown(prediction: &Prediction) -> f64 {
    if prediction.cost > 0.0 { prediction.cost / prediction.store_everything_cost } else { 1.0 }
}

/// The slowdown at budgets from about one state up to `everything`.
fn curve(config: &Config, everything: u64) -> Vec<(f64, f64)> {
    let least = (3 * config.state_bytes + config.record_bytes) as f64;
    let point = |nth: u8| {
        let mut config = config.clone();
        let bytes = least * (everything as f64 / least).max(2.0).powf(f64::from(nth) / 40.0);
        config.ram = Some(Budget::Bytes(bytes.ceil() as u64));
        config.ram_share = None;
        config.ignore_environment = true;
        Some((bytes, slowdown(&Plan::new(&config).ok()?.predict().ok()?)))
    };
    (0..=40).filter_map(point).collect()
}

/// The numbers in a file, which white space or commas separate.
fn read_costs(path: &Path) -> Result<Vec<f64>> {
    let text =
        std::fs::read_to_string(path).map_err(|cause| format!("cannot read {path:?}: {cause}"))?;
    let words = text.split(|letter: char| letter.is_whitespace() || letter == ',');
    let parse = |(step, word): (usize, &str)| {
        word.parse().map_err(|_| {
            format!("{path:?} has {word:?} for step {step}, which is no number").into()
        })
    };
    words.filter(|word| !word.is_empty()).enumerate().map(parse).collect()
}

pub fn run(args: &Args) -> Result<String> {
    let mut config = Config::new(args.steps, args.state.0.try_into()?);
    config.record_bytes = args.record.map_or(0, |size| size.0).try_into()?;
    config.contract = args.budget.contract(args.record.is_some());
    args.budget.apply(&mut config);
    config.device_bytes = args.device.map_or(0, |size| size.0);
    config.costs.bus = args.bus_cost.unwrap_or(config.costs.bus);
    config.step_costs = args.step_costs.as_deref().map(read_costs).transpose()?;
    if config.record_tolerance.is_some() {
        // A prediction does not depend on the shape.
        let values = config.record_bytes / size_of::<f32>();
        config.record_fields = vec![Field::new(0, Scalar::F32, &[values])];
    }
    let plan = Plan::new(&config)?;
    let p = plan.predict()?;
    let each =
        if config.contract == Contract::Records { config.record_bytes } else { config.state_bytes };
    let count = args.steps.saturating_sub(config.record_offset).div_ceil(config.record_every);
    let everything = count.saturating_mul(each as u64);
    if let Some(path) = &args.svg {
        write_file(path, svg::schedule(&plan, args.steps, p.forward_steps + p.reverse_steps))?;
    }
    if let Some(path) = &args.curve {
        write_file(
            path,
            svg::curve(&curve(&config, everything), (p.ram_bytes as f64, slowdown(&p))),
        )?;
    }
    if args.json {
        return Ok(serde_json::to_string_pretty(&serde_json::json!({
            "schedule": plan.describe(), "forward_steps": p.forward_steps, "reverse_steps": p.reverse_steps,
            "forward_calls": p.forward_calls, "reverse_calls": p.reverse_calls, "saves": p.saves, "loads": p.loads,
            "disk_writes": p.disk_writes, "disk_reads": p.disk_reads, "ram_bytes": p.ram_bytes, "disk_bytes": p.disk_bytes,
            "disk_bytes_written": p.disk_bytes_written, "cost": p.cost, "store_everything_cost": p.store_everything_cost,
            "device_bytes": p.device_bytes, "bytes_to_host": p.bytes_to_host, "bytes_to_device": p.bytes_to_device,
            "ram_budget_bytes": p.ram_budget_bytes, "seconds": p.seconds, "fingerprint": format!("{:016x}", p.fingerprint),
        }))?);
    }
    let seconds = if p.seconds > 0.0 { format!(", {:.1} s", p.seconds) } else { String::new() };
    let budget = match config.ram_share {
        Some(_) => format!(" of a budget of {}", Size(p.ram_budget_bytes)),
        None => String::new(),
    };
    let device = match config.device_bytes {
        0 => String::new(),
        _ => format!(
            "\ndevice       {}; {} to the host, {} back",
            Size(p.device_bytes),
            Size(p.bytes_to_host),
            Size(p.bytes_to_device)
        ),
    };
    Ok([
        format!("schedule     {}", plan.describe()),
        format!(
            "steps        {} forward in {} calls, {} reverse in {} calls",
            p.forward_steps, p.forward_calls, p.reverse_steps, p.reverse_calls
        ),
        format!("copies       {} saves, {} loads{device}", p.saves, p.loads),
        format!(
            "RAM          {}{budget}, against {} to store everything",
            Size(p.ram_bytes),
            Size(everything)
        ),
        format!(
            "disk         {}; {} writes ({}), {} reads",
            Size(p.disk_bytes),
            p.disk_writes,
            Size(p.disk_bytes_written),
            p.disk_reads
        ),
        format!("time         {:.2} times that of storing everything{seconds}", slowdown(&p)),
        format!("fingerprint  {:016x}", p.fingerprint),
    ]
    .join("\n"))
}
