//! The true and the smooth model of `revolver gradient`, with their absorbing layer.

use crate::Result;
use crate::velocity::shape::{Lengths, Limit};
use crate::velocity::{self, Spacing, Unit, Velocities};
use revolver::acoustic::Model;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "models")]
pub struct Flags {
    /// The true velocities, depth last: .npy, SEG-Y, RSF, Fortran records or raw floats [default: two layers]
    #[arg(long = "true", value_name = "FILE", requires = "smooth")]
    truth: Option<PathBuf>,
    /// The smooth velocities, at which the gradient is taken
    #[arg(long, value_name = "FILE", requires = "truth")]
    smooth: Option<PathBuf>,
    /// The points along each axis, like 500x174 or 500,174. Two layers: with the absorbing layer [default: 200x200]
    #[arg(long)]
    shape: Vec<Lengths>,
    /// The distance between points, in metres [default: that of an RSF header]
    #[arg(long, requires = "truth")]
    spacing: Option<f64>,
    /// The unit of both files' values: m/s, km/s, ft/s or kft/s [default: told from their size and header]
    #[arg(long, value_name = "UNIT", requires = "truth")]
    velocity_unit: Option<Unit>,
    /// The width of the absorbing layer, in points
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u16).range(..=200))]
    absorbing: u16,
}

pub struct Models {
    pub truth: Model,
    pub smooth: Model,
    /// The points of the absorbing layer at each end of each axis.
    pub layer: usize,
}

impl Models {
    pub fn new(flags: &Flags) -> Result<Self> {
        let shape: Vec<usize> = flags.shape.iter().flat_map(|lengths| lengths.0.clone()).collect();
        let layer = flags.absorbing.into();
        let limit = Limit { memory_bytes: memory_bytes(), layer };
        let (Some(true_path), Some(smooth_path)) = (&flags.truth, &flags.smooth) else {
            let shape = if shape.is_empty() { vec![200, 200] } else { shape };
            Limit { layer: 0, ..limit }.check(&shape)?;
            let truth = Model::two_layers(&shape, 0.0);
            return Ok(Self { truth, smooth: Model::two_layers(&shape, 4.0), layer });
        };
        let mut truth = velocity::read(true_path, &shape, flags.velocity_unit, limit)?;
        let mut smooth = velocity::read(smooth_path, &shape, flags.velocity_unit, limit)?;
        truth.warnings.iter().chain(&smooth.warnings).for_each(|warning| warn(warning));
        if truth.shape != smooth.shape {
            let true_shape = Lengths(truth.shape);
            let smooth_shape = Lengths(smooth.shape);
            let cause = format!("the two models differ in shape: {true_shape} and {smooth_shape}");
            return Err(cause.into());
        }
        truth.align(&mut smooth);
        let stated = [(true_path.as_path(), &truth.spacing), (smooth_path, &smooth.spacing)];
        let spacing = match flags.spacing {
            Some(given) => overriding_spacing(given, stated),
            None => stated_spacing(stated)?,
        };
        let truth = padded(&truth, spacing, layer);
        Ok(Self { truth, smooth: padded(&smooth, spacing, layer), layer })
    }

    /// The shape without the absorbing layer.
    pub fn inner_shape(&self) -> Vec<usize> {
        self.smooth.shape.iter().map(|length| length - 2 * self.layer).collect()
    }

    /// The part of a field that lies inside the absorbing layer.
    pub fn cropped(&self, field: &[f64]) -> Vec<f64> {
        shifted(field, &self.smooth.shape, &self.inner_shape(), self.layer as isize)
    }
}

fn warn(warning: &str) {
    // A warning that cannot be printed is no reason to stop.
    let _ = writeln!(std::io::stderr(), "revolver: warning: {warning}");
}

/// The machine's memory, or a terabyte where the system does not say.
fn memory_bytes() -> u64 {
    let read = || {
        let table = std::fs::read_to_string("/proc/meminfo").ok()?;
        let line = table.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    };
    read().unwrap_or(1 << 40)
}

fn overriding_spacing(given: f64, stated: [(&Path, &Spacing); 2]) -> f64 {
    for (path, spacing) in stated {
        let conflict = match spacing {
            Spacing::Metres(metres) if *metres != given => format!("it says {metres} m"),
            Spacing::Unusable(cause) => cause.clone(),
            _ => continue,
        };
        warn(&format!("--spacing {given} overrides the model {path:?}: {conflict}"));
    }
    given
}

fn stated_spacing(stated: [(&Path, &Spacing); 2]) -> Result<f64> {
    let mut spacings = Vec::new();
    for (path, spacing) in stated {
        match spacing {
            Spacing::Unstated => {}
            Spacing::Metres(metres) => spacings.push(*metres),
            Spacing::Unusable(cause) => {
                return Err(format!("the model {path:?} needs --spacing: {cause}").into());
            }
        }
    }
    match spacings[..] {
        [] => Err("neither model says how far apart its points are; give --spacing".into()),
        [first, second] if first != second => {
            Err(format!("the two models differ in spacing: {first} m and {second} m").into())
        }
        [metres, ..] => Ok(metres),
    }
}

/// The model with its edges continued through the absorbing layer.
fn padded(velocities: &Velocities, spacing: f64, layer: usize) -> Model {
    let shape: Vec<usize> = velocities.shape.iter().map(|length| length + 2 * layer).collect();
    let mut values = shifted(&velocities.values, &velocities.shape, &shape, -(layer as isize));
    values.iter_mut().for_each(|velocity| *velocity = velocity.powi(-2));
    Model::new(&shape, spacing, values)
}

/// An array of the shape `to`, whose origin lies `shift` points along each axis of `values`. Each of
/// its points has the nearest value.
fn shifted(values: &[f64], from: &[usize], to: &[usize], shift: isize) -> Vec<f64> {
    let value_at = |mut point: usize| {
        let mut place = 0;
        let mut stride = 1;
        for (from, to) in from.iter().zip(to).rev() {
            place += (point % to).saturating_add_signed(shift).min(from - 1) * stride;
            stride *= from;
            point /= to;
        }
        values[place]
    };
    (0..to.iter().product()).map(value_at).collect()
}
