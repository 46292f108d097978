//! The fields of SEG-Y's headers, at the bytes that the standard gives them.

use crate::velocity::samples::ByteOrder;
use std::fmt;

// In the file's header, in every revision.
pub(super) const SAMPLES: Field = Field::new(3221, 3222);
pub(super) const FORMAT: Field = Field::new(3225, 3226);
pub(super) const MEASUREMENT_SYSTEM: Field = Field::new(3255, 3256);

// From revision 1. Revision 0 may hold anything there.
pub(super) const REVISION: Field = Field::new(3501, 3502);
pub(super) const FIXED_LENGTH: Field = Field::new(3503, 3504);
pub(super) const EXTENDED_TEXTS: Field = Field::new(3505, 3506);

// From revision 2.
pub(super) const LONG_SAMPLES: Field = Field::new(3269, 3272);
pub(super) const BYTE_ORDER: Field = Field::new(3297, 3300);
pub(super) const EXTRA_HEADERS_2_0: Field = Field::new(3507, 3510);
pub(super) const EXTRA_HEADERS_2_1: Field = Field::new(3507, 3508);
pub(super) const TRACES: Field = Field::new(3513, 3520);
pub(super) const FIRST_TRACE: Field = Field::new(3521, 3528);
pub(super) const TRAILERS: Field = Field::new(3529, 3532);

// In a trace's header. Revision 0 may hold anything from byte 181 on.
pub(super) const CDP: Field = Field::new(21, 24);
pub(super) const OFFSET: Field = Field::new(37, 40);
pub(super) const SOURCE_X: Field = Field::new(73, 76);
pub(super) const SOURCE_Y: Field = Field::new(77, 80);
pub(super) const GROUP_X: Field = Field::new(81, 84);
pub(super) const GROUP_Y: Field = Field::new(85, 88);
pub(super) const DELAY: Field = Field::new(109, 110);
pub(super) const OWN_SAMPLES: Field = Field::new(115, 116);
pub(super) const WEIGHTING: Field = Field::new(169, 170);
pub(super) const CDP_X: Field = Field::new(181, 184);
pub(super) const CDP_Y: Field = Field::new(185, 188);
pub(super) const INLINE: Field = Field::new(189, 192);
pub(super) const CROSSLINE: Field = Field::new(193, 196);

// In the first of a trace's extra headers.
pub(super) const OWN_LONG_SAMPLES: Field = Field::new(137, 140);
pub(super) const OWN_EXTRA_HEADERS: Field = Field::new(157, 158);

/// Its bytes are numbered from 1, as in the standard.
#[derive(Clone, Copy)]
pub(super) struct Field {
    first: usize,
    last: usize,
}

impl Field {
    const fn new(first: usize, last: usize) -> Self {
        Self { first, last }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "bytes {}-{}", self.first, self.last)
    }
}

/// A whole header of the file or of a trace.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub bytes: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Header<'a> {
    pub(super) fn bytes_of(self, field: Field) -> &'a [u8] {
        &self.bytes[field.first - 1..field.last]
    }

    pub(super) fn unsigned(self, field: Field) -> u64 {
        self.order.unsigned(self.bytes_of(field))
    }

    pub(super) fn signed(self, field: Field) -> i64 {
        self.order.signed(self.bytes_of(field))
    }

    /// A count or a size, of which 0 means that the header does not say.
    pub(super) fn stated(self, field: Field) -> Option<usize> {
        usize::try_from(self.unsigned(field)).ok().filter(|&count| count > 0)
    }
}
