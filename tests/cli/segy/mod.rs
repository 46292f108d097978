//! SEG-Y files as the standard and careless programs make them. Bytes are numbered from 1, as there.

mod layouts;
mod surfaces;

use crate::files::{DEPTH, raw};

/// A file in parts. It starts as revision 0 in big-endian IEEE floats, with nothing else set.
struct Segy {
    /// NumPy's sign for the byte order.
    order: char,
    header: Vec<u8>,
    texts: Vec<u8>,
    traces: Vec<Trace>,
    trailers: Vec<u8>,
}

#[derive(Clone)]
struct Trace {
    headers: Vec<u8>,
    samples: Vec<u8>,
}

/// The first and the last byte of a field.
type Field = [usize; 2];

fn put(header: &mut [u8], order: char, [first, last]: Field, value: i64) {
    let dtype = format!("{order}i{}", last + 1 - first);
    header[first - 1..last].copy_from_slice(&raw(&[value as f64], &dtype));
}

/// Seeded bytes.
fn noise(seed: u64, length: usize) -> Vec<u8> {
    let byte = |nth: usize| xxhash_rust::xxh3::xxh3_64_with_seed(&nth.to_le_bytes(), seed) as u8;
    (0..length).map(byte).collect()
}

impl Segy {
    fn new(values: &[f64]) -> Self {
        Self::with_type(values, DEPTH, ">f4", 5)
    }

    fn with_type(values: &[f64], depth: usize, dtype: &str, format: i64) -> Self {
        let trace = |column| Trace { headers: vec![0; 240], samples: raw(column, dtype) };
        let file = Self {
            order: dtype.chars().next().unwrap(),
            header: [vec![b' '; 3200], vec![0; 400]].concat(),
            texts: Vec::new(),
            traces: values.chunks(depth).map(trace).collect(),
            trailers: Vec::new(),
        };
        file.set([3221, 3222], depth as i64).set([3225, 3226], format)
    }

    fn set(mut self, field: Field, value: i64) -> Self {
        put(&mut self.header, self.order, field, value);
        self
    }

    /// `value` is given each trace's present place in the file.
    fn set_in_traces(mut self, field: Field, value: impl Fn(i64) -> i64) -> Self {
        for (nth, trace) in (0..).zip(&mut self.traces) {
            put(&mut trace.headers, self.order, field, value(nth));
        }
        self
    }

    fn revision(self, major: i64, minor: i64) -> Self {
        let file = self.set([3501, 3501], major).set([3502, 3502], minor);
        if major == 2 { file.set([3297, 3300], 0x0102_0304) } else { file }
    }

    fn texts(self, count: i64, texts: &[u8]) -> Self {
        Self { texts: texts.to_vec(), ..self.set([3505, 3506], count) }
    }

    fn bytes(self) -> Vec<u8> {
        let traces = self.traces.into_iter().flat_map(|trace| [trace.headers, trace.samples]);
        [self.header, self.texts]
            .into_iter()
            .chain(traces)
            .chain([self.trailers])
            .flatten()
            .collect()
    }
}
