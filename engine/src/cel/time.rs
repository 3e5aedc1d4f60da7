//! Timestamps and durations, with the ranges and spellings that they have in cel-go.
//!
//! jiff does the calendar. Its own timestamps end a day before CEL's, and its parsers take more than
//! RFC 3339 and less than Go's durations, so instants are kept and read here.

use alloc::format;
use alloc::string::String;

use jiff_core::civil::{Date, UnixEpochDay};

/// The years 1 to 9999, in seconds since the epoch.
const EARLIEST: i64 = -62_135_596_800;
const LATEST: i64 = 253_402_300_799;
const SECONDS_IN_DAY: i64 = 24 * 60 * 60;

const MILLISECOND: i64 = 1_000_000;
const SECOND: i64 = 1_000 * MILLISECOND;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;

/// The time since the Unix epoch.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Timestamp {
    seconds: i64,
    /// Less than a second, and never negative.
    nanoseconds: i64,
}

/// Nanoseconds, so up to 292 years either way.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Duration(pub(super) i64);

/// A time zone, as seconds east of UTC.
#[derive(Clone, Copy, Default)]
pub(super) struct Offset(i64);

/// What an accessor such as `getHours` reads.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Part {
    FullYear,
    Month,
    Date,
    DayOfMonth,
    DayOfWeek,
    DayOfYear,
    Hours,
    Minutes,
    Seconds,
    Milliseconds,
}

impl Timestamp {
    fn new(seconds: i64, nanoseconds: i64) -> Option<Self> {
        let seconds = seconds.checked_add(nanoseconds.div_euclid(SECOND))?;
        let nanoseconds = nanoseconds.rem_euclid(SECOND);
        (EARLIEST..=LATEST).contains(&seconds).then_some(Self { seconds, nanoseconds })
    }

    pub(super) fn from_seconds(seconds: i64) -> Option<Self> {
        Self::new(seconds, 0)
    }

    /// Reads RFC 3339: `2026-01-31T09:30:00.5+01:00`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (date, rest) = text.as_bytes().split_first_chunk()?;
        let (time, rest) = rest.split_first_chunk()?;
        let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2, b'T'] = date else { return None };
        let &[h1, h2, b':', n1, n2, b':', s1, s2] = time else { return None };
        let year = i16::from(two_digits(y1, y2)?) * 100 + i16::from(two_digits(y3, y4)?);
        let date = Date::new(year, two_digits(m1, m2)?, two_digits(d1, d2)?).ok()?;
        let second = two_digits(s1, s2).filter(|&it| it < 60)?;
        let seconds_of_day = hours_and_minutes([h1, h2, b':', n1, n2])? + i64::from(second);

        let (nanoseconds, zone) = match rest {
            [b'.', after @ ..] if after.first()?.is_ascii_digit() => {
                let (fraction, zone) = split_digits(after);
                (fraction_of(SECOND, fraction), zone)
            }
            _ => (0, rest),
        };
        let offset = match *zone {
            [b'Z'] => Offset::default(),
            [b'+' | b'-', _, _, b':', _, _] => Offset::numeric(zone)?,
            _ => return None,
        };
        let days = i64::from(date.to_unix_epoch_day().day());
        Self::new(days * SECONDS_IN_DAY + seconds_of_day - offset.0, nanoseconds)
    }

    /// Whether it is the start of the year 1, which is Go's zero time.
    pub(super) fn is_earliest(self) -> bool {
        self == Self { seconds: EARLIEST, nanoseconds: 0 }
    }

    /// Whole seconds since the epoch, rounded down.
    pub(super) fn seconds(self) -> i64 {
        self.seconds
    }

    pub(super) fn checked_add(self, Duration(length): Duration) -> Option<Self> {
        Self::new(self.seconds + length / SECOND, self.nanoseconds + length % SECOND)
    }

    pub(super) fn checked_sub(self, Duration(length): Duration) -> Option<Self> {
        Self::new(self.seconds - length / SECOND, self.nanoseconds - length % SECOND)
    }

    pub(super) fn since(self, earlier: Self) -> Option<Duration> {
        let whole = i128::from(self.seconds - earlier.seconds) * i128::from(SECOND);
        let length = whole + i128::from(self.nanoseconds - earlier.nanoseconds);
        length.try_into().ok().map(Duration)
    }

    /// Months and days count from 0, except in `Date`. The week starts on Sunday.
    pub(super) fn part(self, part: Part, zone: Offset) -> Option<i64> {
        let (date, [hours, minutes, seconds]) = self.in_zone(zone)?;
        Some(match part {
            Part::FullYear => date.year().into(),
            Part::Month => (date.month() - 1).into(),
            Part::Date => date.day().into(),
            Part::DayOfMonth => (date.day() - 1).into(),
            Part::DayOfWeek => date.weekday().to_sunday_zero_offset().into(),
            Part::DayOfYear => (date.day_of_year() - 1).into(),
            Part::Hours => hours,
            Part::Minutes => minutes,
            Part::Seconds => seconds,
            Part::Milliseconds => self.nanoseconds / MILLISECOND,
        })
    }

    /// RFC 3339, in UTC.
    pub(super) fn to_text(self) -> Option<String> {
        let (date, [hour, minute, second]) = self.in_zone(Offset::default())?;
        let (year, month, day) = (date.year(), date.month(), date.day());
        let fraction = fraction_text(self.nanoseconds);
        Some(format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}Z"))
    }

    /// The local date, and the hour, minute and second of that day.
    fn in_zone(self, zone: Offset) -> Option<(Date, [i64; 3])> {
        let local = self.seconds + zone.0;
        let day = UnixEpochDay::new(local.div_euclid(SECONDS_IN_DAY).try_into().ok()?).ok()?;
        let of_day = local.rem_euclid(SECONDS_IN_DAY);
        Some((day.to_date(), [of_day / 3600, of_day / 60 % 60, of_day % 60]))
    }
}

impl Duration {
    /// Reads Go's form: a sign, then numbers with units, such as `-1h30m` or `1.5s`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (sign, mut rest) = match text.as_bytes() {
            [b'-', rest @ ..] => (-1, rest),
            [b'+', rest @ ..] | rest => (1, rest),
        };
        if rest == b"0" {
            return Some(Self(0));
        }
        let mut total: i64 = 0;
        loop {
            let (nanoseconds, after) = number_with_unit(rest)?;
            total = total.checked_add(sign * nanoseconds)?;
            if after.is_empty() {
                return Some(Self(total));
            }
            rest = after;
        }
    }

    /// The whole duration in the part's unit, rounded towards zero.
    pub(super) fn part(self, part: Part) -> Option<i64> {
        part.unit().map(|unit| self.0 / unit)
    }

    /// Seconds, such as `90.5s`.
    pub(super) fn to_text(self) -> String {
        let sign = if self.0 < 0 { "-" } else { "" };
        format!("{sign}{}{}s", (self.0 / SECOND).abs(), fraction_text((self.0 % SECOND).abs()))
    }
}

impl Offset {
    /// Reads `UTC` or an offset such as `-02:30`. There is no table of named zones.
    pub(super) fn parse(text: &str) -> Option<Self> {
        if text == "UTC" { Some(Self::default()) } else { Self::numeric(text.as_bytes()) }
    }

    fn numeric(text: &[u8]) -> Option<Self> {
        let (sign, digits) = match text {
            [b'-', digits @ ..] => (-1, digits),
            [b'+', digits @ ..] | digits => (1, digits),
        };
        let digits = match *digits {
            [hour, b':', m1, m2] => [b'0', hour, b':', m1, m2],
            _ => digits.try_into().ok()?,
        };
        Some(Self(sign * hours_and_minutes(digits)?))
    }
}

impl Part {
    /// Its length in nanoseconds, if a duration has such a part.
    pub(super) fn unit(self) -> Option<i64> {
        match self {
            Self::Hours => Some(HOUR),
            Self::Minutes => Some(MINUTE),
            Self::Seconds => Some(SECOND),
            Self::Milliseconds => Some(MILLISECOND),
            _ => None,
        }
    }
}

/// The nanoseconds of a leading `1.5h`, and what follows it.
fn number_with_unit(text: &[u8]) -> Option<(i64, &[u8])> {
    let (whole, rest) = split_digits(text);
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let (unit, rest) = match rest {
        [b'n', b's', rest @ ..] => (1, rest),
        // The last two are the micro sign and the Greek mu.
        [b'u', b's', rest @ ..] | [0xc2, 0xb5, b's', rest @ ..] | [0xce, 0xbc, b's', rest @ ..] => {
            (1_000, rest)
        }
        [b'm', b's', rest @ ..] => (MILLISECOND, rest),
        [b's', rest @ ..] => (SECOND, rest),
        [b'm', rest @ ..] => (MINUTE, rest),
        [b'h', rest @ ..] => (HOUR, rest),
        _ => return None,
    };
    let append =
        |number: i64, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
    let whole = whole.iter().try_fold(0, append)?;
    Some((whole.checked_mul(unit)?.checked_add(fraction_of(unit, fraction))?, rest))
}

/// `unit` times `0.digits`, rounded down.
fn fraction_of(unit: i64, digits: &[u8]) -> i64 {
    digits.iter().rev().fold(0, |sum, digit| (sum + i64::from(digit - b'0') * unit) / 10)
}

/// A point and the digits of a part of a second, or nothing if it is zero.
fn fraction_text(nanoseconds: i64) -> String {
    format!(".{nanoseconds:09}").trim_end_matches('0').trim_end_matches('.').into()
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// `HH:MM`, in seconds.
fn hours_and_minutes(text: [u8; 5]) -> Option<i64> {
    let [h1, h2, b':', m1, m2] = text else { return None };
    let hours = two_digits(h1, h2).filter(|&it| it < 24)?;
    let minutes = two_digits(m1, m2).filter(|&it| it < 60)?;
    Some((i64::from(hours) * 60 + i64::from(minutes)) * 60)
}

fn two_digits(tens: u8, ones: u8) -> Option<i8> {
    let are_digits = tens.is_ascii_digit() && ones.is_ascii_digit();
    are_digits.then(|| ((tens - b'0') * 10 + (ones - b'0')).cast_signed())
}
