//! Random well-typed expressions, over a few parameters whose values are random too.

use alloc::format;
use alloc::string::String;

use proptest::prelude::RngExt;
use proptest::test_runner::TestRng;

/// For each type, the forms of its expressions, with `¦` between them. A letter after
/// `$` is a hole for an expression of that type. The forms before `=>` have no holes.
const GRAMMAR: [(char, &str); 10] = [
    (
        'B',
        "true ¦ false ¦ flag => !($B) ¦ $B && $B ¦ $B || $B ¦ ($B || $B) && $B ¦ ($B ? $B : $B) \
        ¦ ($B) == ($B) ¦ $I == $I ¦ $I < $I ¦ $I >= $I ¦ $U != $U ¦ $U <= $U ¦ $D > $D ¦ $D == $D \
        ¦ $S == $S ¦ $S < $S ¦ $Y == $Y ¦ $L == $L ¦ $M != $M ¦ $T < $T ¦ $T == $T ¦ $P >= $P \
        ¦ dyn($I) < $D ¦ dyn($U) == $I ¦ $I in $L ¦ $S in $M ¦ has(($M).a) \
        ¦ ($S).contains($S) ¦ ($S).startsWith($S) ¦ ($S).endsWith($S) ¦ ($S).matches('^a+b') \
        ¦ ($L).all(n, $B) ¦ ($L).exists(n, $B) ¦ ($L).exists_one(n, $B) ¦ ($M).all(text, $B)",
    ),
    (
        'I',
        "0 ¦ 1 ¦ -2 ¦ 0x10 ¦ 9223372036854775807 ¦ n ¦ n => $I + $I ¦ $I - $I ¦ ($I) * ($I) \
        ¦ $I / 2 ¦ ($I) / ($I) ¦ ($I) % ($I) ¦ -($I) ¦ ($B ? $I : $I) ¦ size($L) ¦ size($S) \
        ¦ ($M).size() ¦ size($Y) ¦ ($L)[$I] ¦ ($M)[$S] ¦ ($M).a ¦ int($U) ¦ int($D) ¦ int($S) \
        ¦ ($T).getFullYear() ¦ ($T).getMonth() ¦ ($T).getDate() ¦ ($T).getDayOfWeek() \
        ¦ ($T).getDayOfYear() ¦ ($T).getHours('-02:30') ¦ ($P).getMinutes()",
    ),
    (
        'U',
        "0u ¦ 3u ¦ 18446744073709551615u ¦ count => $U + $U ¦ $U - $U ¦ ($U) * ($U) \
        ¦ ($U) / ($U) ¦ ($U) % ($U) ¦ uint($I)",
    ),
    ('D', "0.0 ¦ 1.5 ¦ -2e3 ¦ share => $D + $D ¦ $D - $D ¦ ($D) * ($D) ¦ $D / 4.0 ¦ double($I)"),
    (
        'S',
        r#"'' ¦ "a" ¦ 'ab' ¦ '\u00e9' ¦ r'\1' ¦ '''12''' ¦ text => $S + $S ¦ ($B ? $S : $S) ¦ string($I) ¦ string($U)"#,
    ),
    ('Y', r"b'' ¦ b'a' ¦ b'\303\251' => $Y + $Y ¦ bytes($S)"),
    (
        'L',
        "[0] ¦ [1, 2, 1] ¦ numbers => [$I] ¦ [$I, $I] ¦ $L + $L ¦ ($L).filter(n, $B) \
        ¦ ($L).map(n, $I) ¦ ($L).map(n, $B, $I)",
    ),
    ('M', "{'a': 1} ¦ scores => {'a': $I, 'ab': $I} ¦ {$S: $I} ¦ ($B ? $M : $M)"),
    (
        'T',
        "timestamp('2024-02-29T23:59:59Z') ¦ timestamp('1969-12-31T00:00:00.5Z') \
        => $T + ($P) ¦ $T - ($P)",
    ),
    (
        'P',
        "duration('0s') ¦ duration('1h30m') ¦ duration('-1.5s') ¦ duration('9000h') \
        => $P + $P ¦ $P - ($P) ¦ ($T) - ($T)",
    ),
];

/// An expression of the type with this letter, at most `depth` forms deep.
pub(super) fn expression(letter: char, depth: usize, random: &mut TestRng) -> String {
    let (_, forms) = GRAMMAR.iter().find(|(other, _)| *other == letter).unwrap();
    let (leaves, branches) = forms.split_once("=>").unwrap();
    let forms = if depth == 0 || random.random_ratio(1, 6) { leaves } else { branches };
    let mut pieces = pick(forms, random).split('$');
    let mut text = String::from(pieces.next().unwrap());
    for piece in pieces {
        text += &expression(piece.chars().next().unwrap(), depth - 1, random);
        text += &piece[1..];
    }
    text
}

/// Each parameter's name, with a value that reads the same as JSON and as CEL.
pub(super) fn arguments(random: &mut TestRng) -> [(&'static str, String); 7] {
    let (first, second) = (random.random_range(-2..3), random.random_range(0..3));
    [
        ("flag", pick("true ¦ false", random).into()),
        ("n", pick("0 ¦ 1 ¦ 2 ¦ -7 ¦ -9223372036854775807", random).into()),
        ("count", pick("0 ¦ 2 ¦ 9223372036854775807", random).into()),
        ("share", pick("0.25 ¦ -1.5 ¦ 3.0", random).into()),
        ("text", pick(r#""" ¦ "a" ¦ "aab" ¦ "é" ¦ "-5""#, random).into()),
        ("numbers", format!("[{first}, {second}]")),
        ("scores", format!(r#"{{"{}": {first}, "é": {second}}}"#, pick("a ¦ b", random))),
    ]
}

fn pick<'a>(choices: &'a str, random: &mut TestRng) -> &'a str {
    let choice = random.random_range(0..choices.split('¦').count());
    choices.split('¦').nth(choice).unwrap().trim()
}
