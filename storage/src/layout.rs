//! How a file is cut into parts. The size alone decides, so edge and origin agree without talking.

use std::ops::Range;

const MIB: u64 = 1 << 20;

/// The largest file: 5 TiB.
pub const MAX_FILE_BYTES: u64 = 5 << 40;
/// The most that one PUT can carry, be it a whole file or a part: 5 GiB.
pub const MAX_PUT_BYTES: u64 = 5 << 30;

const MIN_PART_BYTES: u64 = 5 * MIB;
/// The usual size of a part: small enough to send again over a poor connection.
const USUAL_PART_BYTES: u64 = 8 * MIB;
const MAX_PARTS: u64 = 10_000;

/// The parts of a file. All but the last have the same size, as R2 demands.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Layout {
    size: u64,
    part_size: u64,
}

/// One part of a [`Layout`].
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Part {
    number: u16,
    offset: u64,
    size: u64,
}

/// A size past what S3 takes.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error("{size} bytes is over the limit of {limit}")]
pub struct TooLarge {
    /// The bytes asked for.
    pub size: u64,
    /// The bytes allowed.
    pub limit: u64,
}

impl TooLarge {
    pub(crate) fn check(size: u64, limit: u64) -> Result<(), Self> {
        if size > limit { Err(Self { size, limit }) } else { Ok(()) }
    }
}

impl Layout {
    /// The layout for a file of `size` bytes. An empty file has one empty part.
    pub fn of(size: u64) -> Result<Self, TooLarge> {
        Self::with_parts_near(size, USUAL_PART_BYTES)
    }

    pub(crate) fn with_parts_near(size: u64, wanted: u64) -> Result<Self, TooLarge> {
        TooLarge::check(size, MAX_FILE_BYTES)?;
        let needed = size.div_ceil(MAX_PARTS).next_multiple_of(MIB);
        Ok(Self { size, part_size: wanted.max(needed).clamp(MIN_PART_BYTES, MAX_PUT_BYTES) })
    }

    /// The size of the file.
    pub fn size(self) -> u64 {
        self.size
    }

    /// The size of every part but the last.
    pub fn part_size(self) -> u64 {
        self.part_size
    }

    /// How many parts there are, from 1 to 10,000.
    pub fn part_count(self) -> u16 {
        self.size.div_ceil(self.part_size).clamp(1, MAX_PARTS) as u16
    }

    /// The part with this number, counted from 1, if there is one.
    pub fn part(self, number: u16) -> Option<Part> {
        (1..=self.part_count()).contains(&number).then(|| {
            let offset = u64::from(number - 1) * self.part_size;
            Part { number, offset, size: self.part_size.min(self.size - offset) }
        })
    }

    /// Every part, in order.
    pub fn parts(self) -> impl Iterator<Item = Part> {
        (1..=self.part_count()).filter_map(move |number| self.part(number))
    }
}

impl Part {
    /// The part's number, counted from 1.
    pub fn number(self) -> u16 {
        self.number
    }

    /// The part's size in bytes.
    pub fn size(self) -> u64 {
        self.size
    }

    /// Which bytes of the file it holds.
    pub fn range(self) -> Range<u64> {
        self.offset..self.offset + self.size
    }
}
