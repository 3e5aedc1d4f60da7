//! Files as editors and shells save them.

use std::borrow::Cow;

use stile_engine::{EncodingError, decode_text};

const TEXT: &str = "File:café 🗂#owners@User:ines\r\n";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn utf8_is_borrowed_with_or_without_a_mark() {
    for file in [TEXT.into(), format!("\u{feff}{TEXT}")] {
        assert!(matches!(decode_text(file.as_bytes()), Ok(Cow::Borrowed(TEXT))));
    }
    assert_eq!(decode_text(b""), Ok("".into()));
}

#[test]
fn utf16_is_read_in_either_order_with_or_without_a_mark() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for file in [TEXT.into(), format!("\u{feff}{TEXT}")] {
            assert_eq!(decode_text(&utf16(&file, order)), Ok(TEXT.into()));
        }
    }
}

#[test]
fn a_code_page_is_named_with_its_place_and_not_guessed() {
    let error = decode_text(b"one\r\ntwo\rcaf\xe9\n").unwrap_err();
    assert_eq!(error, EncodingError::NotUtf8 { byte: 0xe9, offset: 12, line: 3 });
    assert!(error.to_string().starts_with("line 3 is not UTF-8 (byte 0xe9 at offset 12)"));
}

#[test]
fn utf32_is_not_taken_for_utf16() {
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        for file in [TEXT.into(), format!("\u{feff}{TEXT}")] {
            let bytes: Vec<u8> = file.chars().map(u32::from).flat_map(order).collect();
            assert_eq!(decode_text(&bytes), Err(EncodingError::Utf32));
        }
    }
}

#[test]
fn damaged_utf16_names_the_damage() {
    assert_eq!(decode_text(b"\xff\xfea\0b"), Err(EncodingError::OddLength { length: 5 }));
    assert_eq!(
        decode_text(b"\xff\xfe\n\0\x00\xd8a\0"),
        Err(EncodingError::LoneSurrogate { offset: 4, line: 2 })
    );
}

#[test]
fn a_stray_zero_byte_does_not_make_a_file_utf16() {
    assert_eq!(decode_text(b"a\0bcdefg"), Err(EncodingError::Nul { offset: 1, line: 1 }));
}

#[test]
fn a_file_that_mixes_utf8_and_utf16_is_refused() {
    let line = "a:b#banned@omar\n";
    let wide = utf16(&line.repeat(5), u16::to_le_bytes);
    let appended_to_utf8 = [line.as_bytes(), &wide].concat();
    assert_eq!(decode_text(&appended_to_utf8), Err(EncodingError::Nul { offset: 17, line: 2 }));
    let appended_to_utf16 = [b"\xff\xfe", wide.as_slice(), line.as_bytes()].concat();
    assert_eq!(decode_text(&appended_to_utf16), Err(EncodingError::Mixed { offset: 162, line: 6 }));
}
