//! Puts the traces of a SEG-Y file in their places on the surface, by the numbers in their headers.

use super::fields::{self, CDP, CROSSLINE, Field, Header, INLINE, OFFSET};
use super::numbers::Numbers;
use crate::Result;
use crate::velocity::arrays;
use crate::velocity::shape::Lengths;
use std::collections::HashMap;

/// Along one line, none of these starts over.
const POSITIONS: [Field; 10] = [
    CROSSLINE,
    INLINE,
    CDP,
    fields::CDP_X,
    fields::CDP_Y,
    fields::SOURCE_X,
    fields::SOURCE_Y,
    fields::GROUP_X,
    fields::GROUP_Y,
    OFFSET,
];

pub(super) struct Surface {
    /// The lengths before depth.
    pub shape: Vec<usize>,
    /// For each place, with the last axis fastest, the trace of the file that lies there.
    pub order: Vec<usize>,
    /// The traces' numbers along each axis, or nothing if they were not placed by numbers.
    pub numbers: Vec<Vec<i64>>,
    pub warnings: Vec<String>,
}

impl Surface {
    fn in_file_order(shape: &[usize], warning: Option<String>) -> Self {
        Self {
            shape: shape.to_vec(),
            order: (0..shape.iter().product()).collect(),
            numbers: Vec::new(),
            warnings: warning.into_iter().collect(),
        }
    }
}

/// Why the numbers give no shape.
struct Unclear {
    cause: String,
    /// The shape that would suit them.
    likely: Option<Vec<usize>>,
}

/// `given` is `--shape` without its depth, and has a place for each trace; or it is empty.
pub(super) fn arrange(headers: &[Header<'_>], given: &[usize], depth: usize) -> Result<Surface> {
    let survey = Survey::new(headers);
    survey.refuse_prestack()?;
    let with_depth = |shape: &[usize]| Lengths([shape, &[depth]].concat());
    let overruled = |cause: &str| {
        let warning = format!("is read in the file's order, as --shape says, although {cause}");
        Ok(Surface::in_file_order(given, Some(warning)))
    };
    match survey.surface(given) {
        Ok(surface) if given.is_empty() || given == surface.shape => Ok(surface),
        // Numbers that run on from one line to the next do not tell a grid from a line.
        Ok(surface) if surface.shape.len() == 1 => Ok(Surface::in_file_order(given, None)),
        Ok(surface) => {
            let cause = format!("its line numbers make it {}", with_depth(&surface.shape));
            match given {
                [_] => overruled(&cause),
                _ => Err(format!("{cause}, but --shape is {}", with_depth(given)).into()),
            }
        }
        Err(Unclear { cause, likely }) if given.is_empty() => {
            let remedy = match likely {
                Some(shape) => format!("if it is a grid, give --shape {}", with_depth(&shape)),
                None => "if those numbers are wrong and the traces in order, give --shape".into(),
            };
            Err(format!(
                "{cause}; a model has one trace at each place of a line or a grid; {remedy}"
            )
            .into())
        }
        Err(Unclear { likely: Some(shape), .. }) if shape == given => {
            Ok(Surface::in_file_order(given, None))
        }
        Err(Unclear { cause, .. }) => overruled(&cause),
    }
}

struct Survey<'a> {
    headers: &'a [Header<'a>],
    inline: Numbers,
    crossline: Numbers,
    cdp: Numbers,
    offset: Numbers,
}

impl<'a> Survey<'a> {
    fn new(headers: &'a [Header<'a>]) -> Self {
        let [inline, crossline, cdp, offset] =
            [INLINE, CROSSLINE, CDP, OFFSET].map(|field| Numbers::read(headers, field));
        Self { headers, inline, crossline, cdp, offset }
    }

    /// Models may keep a coordinate in the offset, so only two offsets at one place are a sign.
    fn refuse_prestack(&self) -> Result<()> {
        let Self { inline, crossline, cdp, offset, .. } = self;
        let place = match inline.varies() && crossline.varies() {
            true => vec![inline, crossline],
            false => vec![inline, crossline, cdp],
        };
        if !offset.varies() || offset.is_monotonic() || !place.iter().any(|field| field.varies()) {
            return Ok(());
        }
        let mut pairs = self.pairs_at_one_place(&place);
        match pairs.find(|&[first, other]| offset.values[first] != offset.values[other]) {
            None => Ok(()),
            Some([first, other]) => Err(format!(
                "it is prestack: its traces {} and {} are at one place, with different offsets in \
                 {OFFSET}; a model has one trace at each place, so export a single offset",
                first + 1,
                other + 1
            )
            .into()),
        }
    }

    /// Each trace that has the numbers of an earlier one, after the first that has them.
    fn pairs_at_one_place(&self, place: &[&Numbers]) -> impl Iterator<Item = [usize; 2]> {
        let mut firsts = HashMap::new();
        (0..self.headers.len()).filter_map(move |trace| {
            let numbers: Vec<i64> = place.iter().map(|field| field.values[trace]).collect();
            let first = *firsts.entry(numbers).or_insert(trace);
            (first != trace).then_some([first, trace])
        })
    }

    fn surface(&self, given: &[usize]) -> std::result::Result<Surface, Unclear> {
        if let Some(surface) = self.grid(given).or_else(|| self.numbered_lines()) {
            return Ok(surface);
        }
        if self.inline.has_runs() || self.crossline.has_runs() {
            return Err(Unclear { cause: self.fault_of_grid(), likely: None });
        }
        self.refuse_several_lines()?;
        Ok(self.line())
    }

    /// The grid, if there is one trace at each crossing of several inlines and crosslines.
    fn grid(&self, given: &[usize]) -> Option<Surface> {
        let Self { inline, crossline, .. } = self;
        if !inline.varies() || !crossline.varies() {
            return None;
        }
        let mut surface = place_by(&[inline, crossline])?;
        if crossline.run_length().is_some() {
            let crosslines_first = place_by(&[crossline, inline])?;
            if given != surface.shape && given == crosslines_first.shape {
                return Some(crosslines_first);
            }
            surface.warnings.push("is sorted by crossline, and is read with inlines first".into());
        }
        Some(surface)
    }

    /// Lines of one length, where one field numbers the lines and the other nothing within them.
    fn numbered_lines(&self) -> Option<Surface> {
        let Self { inline, crossline, .. } = self;
        [(inline, crossline), (crossline, inline)].into_iter().find_map(|(lines, other)| {
            let length = lines.run_length().filter(|_| other.is_unset() || other.is_unique())?;
            let count = lines.sorted.len();
            let is_plain = crossline.is_unset() && lines.is_even();
            let is_in_order = lines.values.is_sorted() || lines.values.iter().rev().is_sorted();
            let warning = (!is_plain || !is_in_order).then(|| {
                format!(
                    "is read in the file's order as {count} lines of {length} traces, by its {} \
                     alone; number its traces as a grid in {INLINE} and {CROSSLINE} to be sure",
                    lines.field
                )
            });
            Some(Surface::in_file_order(&[count, length], warning))
        })
    }

    fn fault_of_grid(&self) -> String {
        let Self { inline, crossline, .. } = self;
        let fields = format!("in {INLINE} and {CROSSLINE}");
        match self.pairs_at_one_place(&[inline, crossline]).next() {
            Some([first, other]) => format!(
                "its traces {} and {} have the same inline and crossline {fields}, as in a \
                 prestack file",
                first + 1,
                other + 1
            ),
            None => format!(
                "its {} traces do not fill the {} inlines by {} crosslines that they name {fields}",
                self.headers.len(),
                inline.sorted.len(),
                crossline.sorted.len()
            ),
        }
    }

    fn refuse_several_lines(&self) -> std::result::Result<(), Unclear> {
        if self.inline.is_unique() || self.crossline.is_unique() {
            return Ok(());
        }
        for field in POSITIONS {
            if let Some(period) = Numbers::read(self.headers, field).period() {
                return Err(Unclear {
                    cause: format!(
                        "the numbers in its traces' {field} start over every {period} traces, as \
                         in a grid or a prestack file"
                    ),
                    likely: Some(vec![self.headers.len() / period, period]),
                });
            }
        }
        Ok(())
    }

    fn line(&self) -> Surface {
        let Self { inline, crossline, cdp, offset, .. } = self;
        let in_file_order = |doubt: Option<String>| {
            let start = "is read as one line in the file's order, although";
            let warning = doubt.map(|doubt| format!("{start} {doubt}"));
            Surface::in_file_order(&[self.headers.len()], warning)
        };
        // A line may cross a survey at any angle.
        if inline.is_unique() && crossline.is_unique() {
            return in_file_order(None);
        }
        if inline.varies() && crossline.varies() {
            return in_file_order(Some(self.fault_of_grid()));
        }
        let fields = [inline, crossline, cdp];
        let Some(numbers) = fields.into_iter().find(|field| field.varies()) else {
            let is_gather = offset.varies() && !fields.iter().all(|field| field.is_unset());
            let doubt = "its traces are at one place with several offsets, as in a prestack gather";
            return in_file_order(is_gather.then(|| doubt.into()));
        };
        // Uneven numbers may be no positions at all, and then sorting by them would do harm.
        place_by(&[numbers]).filter(|_| numbers.is_even()).unwrap_or_else(|| {
            let field = numbers.field;
            in_file_order(Some(format!("the numbers in its traces' {field} skip or repeat")))
        })
    }
}

/// The surface with these axes, if each of its places has one trace. The numbers rise along an axis,
/// unless they fall along it throughout the file.
fn place_by(axes: &[&Numbers]) -> Option<Surface> {
    let count = axes[0].values.len();
    let shape: Vec<usize> = axes.iter().map(|axis| axis.sorted.len()).collect();
    if shape.iter().product::<usize>() != count {
        return None;
    }
    let mut order = vec![None; count];
    for trace in 0..count {
        let place = axes.iter().fold(0, |place, axis| place * axis.sorted.len() + axis.rank(trace));
        order[place] = Some(trace);
    }
    let mut order: Vec<usize> = order.into_iter().collect::<Option<_>>()?;
    let mut numbers = Vec::new();
    let mut warnings = Vec::new();
    for (nth, axis) in axes.iter().enumerate() {
        let mut along = axis.sorted.clone();
        if arrays::neighbours(&shape, &order, nth).all(|(trace, next)| next < trace) {
            arrays::reverse(&shape, &mut order, nth);
            along.reverse();
        }
        numbers.push(along);
        if !axis.is_even() {
            let field = axis.field;
            warnings
                .push(format!("lacks lines, by the numbers in {field}; the gaps are closed up"));
        }
    }
    Some(Surface { shape, order, numbers, warnings })
}
