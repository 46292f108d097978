//! Finds the traces in a SEG-Y file.
//!
//! Programs that crop or convert a file leave stale counts in its headers, and revision 0 may hold
//! anything where later ones have counts. So each count is checked against the bytes: a reading that
//! is out of step has headers among its samples, or samples for a header.

use super::fields::{self, Header};
use super::file::{
    FILE_HEADER_BYTES, File, Layout, Start, TEXT_BYTES, TRACE_HEADER_BYTES, Trailers,
};
use crate::Result;
use crate::velocity::samples::Scalar;
use crate::velocity::units;

/// So many samples are looked at to tell a trace from text.
const GLANCE: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Trace<'a> {
    pub header: Header<'a>,
    pub samples: &'a [u8],
}

impl Trace<'_> {
    pub(super) fn values(&self, scalar: Scalar) -> impl Iterator<Item = f64> {
        scalar.decode(self.samples, self.header.order)
    }
}

/// At least one trace, all of one length, in the file's order.
pub(super) fn find<'a>(
    file: &File<'a>,
    scalar: Scalar,
    warnings: &mut Vec<String>,
) -> Result<Vec<Trace<'a>>> {
    let layouts = file.layouts();
    let reader = |layout| Reader { file, scalar, layout };
    let mut readings = layouts.iter().flat_map(|&layout| {
        [layout.samples, None].into_iter().map(move |samples| reader(layout).traces(samples))
    });
    let are_velocities = |traces: &Vec<Trace<'_>>| {
        traces.iter().all(|trace| trace.values(scalar).all(units::is_possible))
    };
    let traces = match readings.find_map(|traces| traces.ok().filter(are_velocities)) {
        Some(traces) => traces,
        // What is wrong is best said of the reading that the header asks for.
        None => reader(layouts[0]).traces(layouts[0].samples)?,
    };
    if let Some(stated) = layouts[0].traces.filter(|&stated| stated != traces.len()) {
        warnings.push(format!(
            "has {} traces, but its {} say {stated}; unless that count is stale, it is not the \
             file that was written",
            traces.len(),
            fields::TRACES
        ));
    }
    Ok(traces)
}

/// The headers of one trace.
struct Head<'a> {
    header: Header<'a>,
    /// The count that they give.
    samples: Option<usize>,
    /// Where the samples start in the file.
    end: usize,
}

struct Reader<'a, 'f> {
    file: &'f File<'a>,
    scalar: Scalar,
    layout: Layout,
}

impl<'a> Reader<'a, '_> {
    /// The traces, if they have so many `samples`, or without that as many as the first one says.
    fn traces(&self, samples: Option<usize>) -> Result<Vec<Trace<'a>>> {
        let mut place = self.first_trace()?;
        let first = self.head(place).ok_or("it is SEG-Y, but has no traces")?;
        let samples = samples.or(first.samples).ok_or_else(|| {
            format!(
                "its number of samples is 0, both in its {} and in its first trace's {}; set one",
                fields::SAMPLES,
                fields::OWN_SAMPLES
            )
        })?;
        // A crop leaves the same stale count in every trace.
        let stale = first.samples.filter(|&own| own != samples);
        let mut traces = Vec::new();
        while traces.is_empty() || !self.ends_at(place, traces.len()) {
            let nth = traces.len() + 1;
            let cut_short = || {
                format!(
                    "it ends inside its trace {nth}, of {samples} samples; it is cut short, or \
                     that is not the length of every trace"
                )
            };
            let head = self.head(place).ok_or_else(cut_short)?;
            if head.samples != Some(samples) && self.is_all_velocities(head.header.bytes) {
                return Err(format!(
                    "its trace {nth} has no header where it should, if traces have {samples} \
                     samples; correct that count in its {}",
                    fields::SAMPLES
                )
                .into());
            }
            let expected = stale.unwrap_or(samples);
            if let Some(own) = head.samples.filter(|&own| own != expected && !self.layout.is_fixed)
            {
                return Err(format!(
                    "by their headers, its trace {nth} has {own} samples and its first has \
                     {expected}; make the traces one length, or if they are, set its {} to 1",
                    fields::FIXED_LENGTH
                )
                .into());
            }
            let data = self.bytes(head.end, samples * self.scalar.bytes()).ok_or_else(cut_short)?;
            place = head.end + data.len();
            traces.push(Trace { header: head.header, samples: data });
        }
        Ok(traces)
    }

    /// The records of text that the header counts are passed over, up to any that is a trace.
    fn first_trace(&self) -> Result<usize> {
        let stated = match self.layout.start {
            _ if self.is_trace(FILE_HEADER_BYTES) => FILE_HEADER_BYTES,
            Start::At(place) if place <= self.file.bytes.len() => place,
            Start::At(_) => FILE_HEADER_BYTES,
            Start::AfterEndText => self.file.end_of_text().ok_or_else(|| {
                format!(
                    "its {} say that extended headers follow up to a ((SEG: EndText)), but it has \
                     none; put their number there",
                    fields::EXTENDED_TEXTS
                )
            })?,
        };
        let mut records = (FILE_HEADER_BYTES..stated).step_by(TEXT_BYTES);
        Ok(records.find(|&place| self.is_trace(place)).unwrap_or(stated))
    }

    /// Whether the traces end at `place`, after `count` of them.
    fn ends_at(&self, place: usize, count: usize) -> bool {
        let rest = &self.file.bytes[place..];
        if rest.is_empty() {
            return true;
        }
        let is_trailers = match self.layout.trailers {
            Trailers::Counted(records) => rest.len() == records * TEXT_BYTES,
            // A trace starts with its number, which has a byte of zero.
            Trailers::Uncounted => rest.len().is_multiple_of(TEXT_BYTES) && !rest[..4].contains(&0),
        };
        (is_trailers || self.layout.traces == Some(count)) && !self.is_trace(place)
    }

    /// Whether a trace starts at `place`, and not text. Text can show one of these signs: it may be
    /// padded with zeros, and EBCDIC's spaces are a float of 3 km/s. A trace can lack one.
    fn is_trace(&self, place: usize) -> bool {
        let Some(head) = self.head(place) else { return false };
        let zeros = head.header.bytes.iter().filter(|&&byte| byte == 0).count();
        let glance = self.layout.samples.or(head.samples).unwrap_or(0).min(GLANCE);
        let data = self.bytes(head.end, glance * self.scalar.bytes()).unwrap_or_default();
        let values = self.scalar.decode(data, head.header.order);
        let signs = [
            zeros >= TRACE_HEADER_BYTES / 4,
            head.samples.is_some() && head.samples == self.layout.samples,
            values.filter(|&value| units::is_possible(value)).count() > glance / 2,
        ];
        signs.into_iter().filter(|&sign| sign).count() >= 2
    }

    fn is_all_velocities(&self, bytes: &[u8]) -> bool {
        self.scalar.decode(bytes, self.file.header.order).all(units::is_possible)
    }

    fn head(&self, place: usize) -> Option<Head<'a>> {
        let header = self.header(place)?;
        let mut samples = header.stated(fields::OWN_SAMPLES);
        let mut extra_headers = self.layout.extra_headers;
        if extra_headers > 0 {
            let extra = self.header(place + TRACE_HEADER_BYTES)?;
            samples = extra.stated(fields::OWN_LONG_SAMPLES).or(samples);
            if !self.layout.is_fixed {
                extra_headers = extra.stated(fields::OWN_EXTRA_HEADERS).unwrap_or(extra_headers);
            }
        }
        Some(Head { header, samples, end: place + (1 + extra_headers) * TRACE_HEADER_BYTES })
    }

    fn header(&self, place: usize) -> Option<Header<'a>> {
        Some(Header { bytes: self.bytes(place, TRACE_HEADER_BYTES)?, ..self.file.header })
    }

    fn bytes(&self, place: usize, length: usize) -> Option<&'a [u8]> {
        self.file.bytes.get(place..)?.get(..length)
    }
}
