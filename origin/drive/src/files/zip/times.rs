//! Writes an entry's time in the extra fields that give it in UTC. The header's own time has no
//! zone, and readers take it for local time.

use rawzip::time::UtcDateTime;

/// The range of times that the header can hold: 1980 to 2107.
const HEADER_SECONDS: (i64, i64) = (315_532_800, 4_354_819_199);
const SECONDS_FROM_1601_TO_1970: i64 = 11_644_473_600;

/// A modification time, in seconds since 1970.
#[derive(Clone, Copy, Debug)]
pub struct Modified(pub i64);

impl Modified {
    pub fn for_header(self) -> UtcDateTime {
        UtcDateTime::from_unix(self.0.clamp(HEADER_SECONDS.0, HEADER_SECONDS.1))
    }

    /// Info-ZIP's extended timestamp. `unzip` and streaming readers need it in the local header.
    pub fn extended_timestamp(self) -> Vec<u8> {
        let has_modified = 1;
        let seconds = self.0.clamp(0, u32::MAX.into()) as u32;
        [&[has_modified], &seconds.to_le_bytes()[..]].concat()
    }

    /// The NTFS field, for Windows's programs: four reserved bytes, then attribute 1, which has the
    /// times of modification, access and creation in units of 100 ns.
    pub fn ntfs(self) -> Vec<u8> {
        let ticks = (self.0 + SECONDS_FROM_1601_TO_1970).max(0) * 10_000_000;
        let times = ticks.to_le_bytes().repeat(3);
        let attribute = 1u16.to_le_bytes();
        let length = (times.len() as u16).to_le_bytes();
        [&[0; 4], &attribute[..], &length, &times].concat()
    }
}
