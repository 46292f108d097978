//! What the headers at the start of a SEG-Y file say of the rest.

use super::fields::{self, Header};
use crate::Result;
use crate::velocity::samples::{ByteOrder, Scalar};

/// The size of each record of text: the first header, an extended one, or a trailer.
pub(super) const TEXT_BYTES: usize = 3200;
pub(super) const FILE_HEADER_BYTES: usize = 3600;
pub(super) const TRACE_HEADER_BYTES: usize = 240;
/// A copy of a tape may start with its label.
const LABEL_BYTES: usize = 128;
/// Revision 2 has this number in the field `BYTE_ORDER`.
const ORDER_MARK: u64 = 0x0102_0304;
/// As a count of records, it means that their number is not known.
const UNCOUNTED: i64 = -1;

pub(super) struct File<'a> {
    /// Without a tape's label.
    pub bytes: &'a [u8],
    pub header: Header<'a>,
    label_bytes: usize,
}

/// Where the first trace is said to be.
#[derive(Clone, Copy)]
pub(super) enum Start {
    At(usize),
    /// After the record that holds the stanza `((SEG: EndText))`.
    AfterEndText,
}

/// The records of text that are said to follow the last trace.
#[derive(Clone, Copy)]
pub(super) enum Trailers {
    Counted(usize),
    Uncounted,
}

/// What the file's header says of its traces, by one revision of the standard.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub start: Start,
    pub samples: Option<usize>,
    /// If so, the counts in a trace's own headers mean nothing.
    pub is_fixed: bool,
    /// The most headers that a trace has after its first.
    pub extra_headers: usize,
    pub traces: Option<usize>,
    pub trailers: Trailers,
}

impl<'a> File<'a> {
    pub(super) fn find(bytes: &'a [u8]) -> Option<Self> {
        // A label gives the revision, as in "   1SY1.0RECORD".
        let has_label = matches!(bytes.get(4..8), Some([b'S', b'Y', b'0'..=b'9', b'.']));
        let labelled = if has_label { Self::after_label(bytes, LABEL_BYTES) } else { None };
        labelled.or_else(|| Self::after_label(bytes, 0))
    }

    /// Few files declare their byte order, but a format code is small in only one of the usual two.
    fn after_label(bytes: &'a [u8], label_bytes: usize) -> Option<Self> {
        let bytes = bytes.get(label_bytes..)?;
        let header_bytes = bytes.get(..FILE_HEADER_BYTES)?;
        let in_order = |order| Header { bytes: header_bytes, order };
        let swapped = Some(in_order(ByteOrder::SwappedPairs))
            .filter(|header| header.unsigned(fields::BYTE_ORDER) == ORDER_MARK);
        let mut headers = swapped.into_iter().chain(ByteOrder::BOTH.map(in_order));
        let header = headers.find(|header| (1..=16).contains(&header.unsigned(fields::FORMAT)))?;
        Some(Self { bytes, header, label_bytes })
    }

    /// Whether the binary header, or what follows it, has a run of zeros.
    pub(super) fn has_zeros(&self) -> bool {
        let end = self.bytes.len().min(FILE_HEADER_BYTES + TRACE_HEADER_BYTES);
        self.bytes[TEXT_BYTES..end].windows(16).any(|run| run == [0; 16])
    }

    pub(super) fn scalar(&self) -> Result<Scalar> {
        let format = self.header.unsigned(fields::FORMAT);
        let problem = match format {
            1 => return Ok(Scalar::Ibm32),
            2 => return Ok(Scalar::Signed { bytes: 4 }),
            3 => return Ok(Scalar::Signed { bytes: 2 }),
            5 => return Ok(Scalar::Float32),
            6 => return Ok(Scalar::Float64),
            7 => return Ok(Scalar::Signed { bytes: 3 }),
            9 => return Ok(Scalar::Signed { bytes: 8 }),
            10 => return Ok(Scalar::Unsigned { bytes: 4 }),
            11 => return Ok(Scalar::Unsigned { bytes: 2 }),
            12 => return Ok(Scalar::Unsigned { bytes: 8 }),
            15 => return Ok(Scalar::Unsigned { bytes: 3 }),
            4 => "the obsolete fixed point with gain",
            8 | 16 => "whose single bytes are too small for velocities",
            _ => "which the standard does not define",
        };
        Err(format!("its SEG-Y format is {format}, {problem}; export it as floats").into())
    }

    /// The ways to take the header, with the one that it asks for first. A file of revision 2 may
    /// have come through a program that knows only revision 1, and left the newer fields stale.
    pub(super) fn layouts(&self) -> Vec<Layout> {
        let earlier = self.revision_1();
        self.revision_2(earlier).into_iter().chain([earlier]).collect()
    }

    /// This serves revision 0 too, since segyio writes extended headers and leaves the revision at 0.
    fn revision_1(&self) -> Layout {
        let start = match self.header.signed(fields::EXTENDED_TEXTS) {
            UNCOUNTED => Start::AfterEndText,
            texts => Start::At(FILE_HEADER_BYTES + texts.max(0) as usize * TEXT_BYTES),
        };
        Layout {
            start,
            samples: self.header.stated(fields::SAMPLES),
            is_fixed: self.header.unsigned(fields::FIXED_LENGTH) == 1,
            extra_headers: 0,
            traces: None,
            trailers: Trailers::Counted(0),
        }
    }

    fn revision_2(&self, earlier: Layout) -> Option<Layout> {
        let header = self.header;
        // The major and the minor number are a byte each, but some programs swap them as one word.
        let minor = match *header.bytes_of(fields::REVISION) {
            [2, minor @ (0 | 1)] | [minor @ (0 | 1), 2] => minor,
            _ if header.unsigned(fields::BYTE_ORDER) == ORDER_MARK => 1,
            _ => return None,
        };
        // Programs that know revision 2.1 write its shorter field in files of 2.0 too.
        let extra_headers = match header.stated(fields::EXTRA_HEADERS_2_1) {
            None if minor == 0 => header.stated(fields::EXTRA_HEADERS_2_0),
            count => count,
        };
        let first_trace = header.stated(fields::FIRST_TRACE);
        let start = first_trace
            .and_then(|offset| offset.checked_sub(self.label_bytes))
            .filter(|&offset| offset >= FILE_HEADER_BYTES);
        Some(Layout {
            start: start.map_or(earlier.start, Start::At),
            samples: header.stated(fields::LONG_SAMPLES).or(earlier.samples),
            is_fixed: earlier.is_fixed,
            extra_headers: extra_headers.unwrap_or(0),
            traces: header.stated(fields::TRACES),
            trailers: match header.signed(fields::TRAILERS) {
                UNCOUNTED => Trailers::Uncounted,
                count => Trailers::Counted(count.max(0) as usize),
            },
        })
    }

    /// The end of the first record that holds the stanza `((SEG: EndText))`.
    pub(super) fn end_of_text(&self) -> Option<usize> {
        let mut records = self.bytes[FILE_HEADER_BYTES..].chunks_exact(TEXT_BYTES);
        Some(FILE_HEADER_BYTES + (records.position(ends_text)? + 1) * TEXT_BYTES)
    }
}

/// The name of a stanza is in ASCII or EBCDIC, and neither its case nor its spaces count.
fn ends_text(record: &[u8]) -> bool {
    const ASCII: &[u8] = b"((SEG:ENDTEXT))";
    const EBCDIC: &[u8] = b"\x4d\x4d\xe2\xc5\xc7\x7a\xc5\xd5\xc4\xe3\xc5\xe7\xe3\x5d\x5d";
    let without = |space: u8| record.iter().copied().filter(move |&byte| byte != space);
    let ebcdic_upper_case = |byte: u8| if byte > 0x80 { byte | 0x40 } else { byte };
    let ascii: Vec<u8> = without(b' ').map(|byte| byte.to_ascii_uppercase()).collect();
    let ebcdic: Vec<u8> = without(0x40).map(ebcdic_upper_case).collect();
    ascii.starts_with(ASCII) || ebcdic.starts_with(EBCDIC)
}
