//! A tuple file loses nothing of a line that it accepts, and reads the same however it was saved.

#![no_main]

use std::collections::BTreeSet;

use stile_engine::{Engine, Filter, Model, Tuple, decode_text, read_tuples};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode_text(bytes) else { return };
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let lines = Vec::from_iter(text.split('\n'));
    let tuples = Vec::from_iter(read_tuples(&text).filter_map(|(at, it)| Some((at, it.ok()?))));
    for (number, tuple) in &tuples {
        let line = lines[number - 1].trim_start_matches('\u{feff}').trim();
        assert_eq!(without_punctuation(&tuple.to_string()), without_punctuation(line));
        // Only parentheses are ever dropped, so only they can keep a tuple from being read back.
        let is_plain = !line.contains(|it: char| it.is_whitespace() || "()".contains(it));
        assert!(tuple.fits_text() || !is_plain, "{tuple:?}");
    }

    let tuples = Vec::from_iter(tuples.into_iter().map(|(_, it)| it).filter(Tuple::fits_text));
    let file = String::from_iter(tuples.iter().map(|tuple| format!("{tuple}\r\n")));
    for saved in encodings(&format!("\u{feff}{file}")) {
        let text = decode_text(&saved).expect("a file that was saved whole");
        assert!(read_tuples(&text).map(|(_, it)| it).eq(tuples.iter().copied().map(Ok)));
    }

    let mut engine = Engine::new(Model::legacy(tuples.iter().map(|tuple| tuple.namespace)));
    tuples.iter().for_each(|tuple| _ = engine.insert(tuple));
    let stored = BTreeSet::from_iter(engine.tuples(&Filter::default(), None));
    assert_eq!(stored, BTreeSet::from_iter(tuples));
});

fn without_punctuation(text: &str) -> String {
    text.replace([':', '#', '(', ')'], "")
}

fn encodings(text: &str) -> [Vec<u8>; 3] {
    let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
}
