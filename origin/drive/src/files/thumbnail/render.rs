//! Decodes a picture that a user has sent, under limits, and makes a small one of it.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::time::Instant;

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};

/// The longer side, which fills a tile on a dense screen.
const SIDE: u32 = 384;
const JPEG_QUALITY: u8 = 80;
const MAX_PIXELS: u64 = 50_000_000;
const MAX_MEMORY_BYTES: u64 = 256 << 20;

#[derive(Debug)]
pub struct Rendered {
    pub bytes: Vec<u8>,
    pub format: ImageFormat,
}

/// Bytes that fail to be read after a deadline, which is the only way to stop a decoder. JPEG's reads
/// them all first, so only the limit on pixels bounds it.
struct Expiring {
    bytes: Cursor<Vec<u8>>,
    deadline: Instant,
}

/// Whether a file of this type is worth fetching. Its bytes decide which decoder runs.
pub fn is_picture(media_type: &str) -> bool {
    ImageFormat::from_mime_type(media_type).is_some_and(|format| format.reading_enabled())
}

/// `None` if the bytes are no picture, or one past a limit.
pub fn render(bytes: Vec<u8>, deadline: Instant) -> Option<Rendered> {
    let source = BufReader::new(Expiring { bytes: Cursor::new(bytes), deadline });
    let mut reader = ImageReader::new(source).with_guessed_format().ok()?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_MEMORY_BYTES);
    reader.limits(limits);

    let mut decoder = reader.into_decoder().ok()?;
    let (width, height) = decoder.dimensions();
    if u64::from(width) * u64::from(height) > MAX_PIXELS || decoder.total_bytes() > MAX_MEMORY_BYTES
    {
        return None;
    }
    let orientation = decoder.orientation().ok()?;
    let mut picture = DynamicImage::from_decoder(decoder).ok()?;
    if width.max(height) > SIDE {
        picture = picture.thumbnail(SIDE, SIDE);
    }
    picture.apply_orientation(orientation);
    encode(&picture)
}

/// Only pixels are written, so the original's metadata, such as where it was taken, is left behind.
fn encode(picture: &DynamicImage) -> Option<Rendered> {
    let mut bytes = Vec::new();
    if picture.color().has_alpha() {
        picture.to_rgba8().write_to(&mut Cursor::new(&mut bytes), ImageFormat::Png).ok()?;
        return Some(Rendered { bytes, format: ImageFormat::Png });
    }
    let encoder = JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY);
    picture.to_rgb8().write_with_encoder(encoder).ok()?;
    Some(Rendered { bytes, format: ImageFormat::Jpeg })
}

impl Read for Expiring {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if Instant::now() >= self.deadline {
            return Err(io::ErrorKind::TimedOut.into());
        }
        self.bytes.read(buffer)
    }
}

impl Seek for Expiring {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(position)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn png(width: u32, height: u32) -> Vec<u8> {
        encode(&DynamicImage::new_rgba8(width, height)).unwrap().bytes
    }

    #[test]
    fn a_picture_is_shrunk_unless_it_is_past_a_limit() {
        let later = Instant::now() + Duration::from_hours(1);
        let small = image::load_from_memory(&render(png(768, 96), later).unwrap().bytes).unwrap();
        assert_eq!((small.width(), small.height()), (SIDE, 48));

        assert!(render(png(8, 8), Instant::now()).is_none(), "past the deadline");

        // A GIF's canvas may be larger than its frame, so a few bytes make a valid picture of any size.
        let gif = |side: u16| {
            let mut bytes = Vec::new();
            let picture = DynamicImage::new_rgba8(1, 1);
            picture.write_to(&mut Cursor::new(&mut bytes), ImageFormat::Gif).unwrap();
            bytes[6..10].copy_from_slice(&[side.to_le_bytes(); 2].concat());
            bytes
        };
        assert!(render(gif(100), later).is_some());
        assert!(render(gif(7100), later).is_none());
    }
}
