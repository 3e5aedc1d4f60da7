//! What expressions without parameters come to.

use alloc::format;

use super::{ask, compile, lines};
use crate::cel::Failure;
use crate::model::Model;

/// Each line must be true, and its negation false.
#[track_caller]
fn assert_all_hold(expressions: &str) {
    for text in lines(expressions) {
        assert_eq!(ask(&compile(text, &[]), "{}"), Ok(true), "{text}");
        assert_eq!(ask(&compile(&format!("!({text})"), &[]), "{}"), Ok(false), "!({text})");
    }
}

#[test]
fn literals_have_every_form() {
    assert_all_hold(
        r#"
        0x2A == 42 && 42u == 0x2aU && -0x2a == 0 - 42 && 0xe-1 == 13
        -9223372036854775808 == -9223372036854775807 - 1
        .5 == 5e-1 && 1.5E+2 == 150.0
        'a"b' == "a\"b" && """a"b""" == 'a"b' && '''''' == ''
        r'\n' == '\\n' && R"""\""" == '\\'
        '\x41\101\u0041\U00000041' == 'AAAA' && '\xe9' == 'é'
        b'\xff'.size() == 1 && b'é' == b'\303\251' && br'\x' == b'\\x'
        [1, 2,] == [1, 2] && {'a': 1,} == {'a': 1}
        {'a-b': 1}.`a-b` == 1
        "#,
    );
    let commented = "// why\r\n'''a\r\nb''' == 'a\\nb' // what\r && true";
    assert_eq!(ask(&compile(commented, &[]), "{}"), Ok(true));
}

#[test]
fn operators_bind_as_in_c() {
    assert_all_hold(
        "
        1 + 2 * 3 == 7 && 10 - 3 - 2 == 5 && 7 / -2 == -3 && -7 % 2 == -1
        true || false && false
        (false ? 1 : true ? 2 : 3) == 2
        1 < 2 == true && --1 == 1 && !!true
        'a' + 'b' == 'ab' && [1] + [2] == [1, 2] && b'a' + b'b' == b'ab'
        ",
    );
}

#[test]
fn numbers_compare_by_value_whatever_their_types() {
    assert_all_hold(
        "
        1 == 1u && 1 == 1.0 && 1u < 1.5 && -1 < 0u
        9223372036854775807 < 9223372036854775808u
        [1, 2] == [1.0, 2u] && 2.0 in [1, 2] && {1: 'a'}[1u] == 'a'
        0.0 / 0.0 != 0.0 / 0.0
        int(duration('1s')) == 1000000000 && timestamp(0).getHours('-8:00') == 16
        dyn(1) != '1' && dyn(0) != null && duration('0s') != null
        ",
    );
}

#[test]
fn macros_visit_items_and_keys() {
    assert_all_hold(
        "
        [1, 2].all(x, x > 0) && [].all(x, false) && ![].exists(x, true)
        [1, 2].exists_one(x, x > 1) && ![2, 2].exists_one(x, x > 1)
        [1, 2, 3].filter(x, x != 2) == [1, 3] && [1, 2, 3].map(x, x > 1, x * 2) == [4, 6]
        {'b': 1, 'a': 2}.map(key, key) == ['a', 'b']
        [1, 2].map(x, [10].map(y, x + y)) == [[11], [12]]
        [[1]].all(x, x.all(x, x == 1))
        has({'a': null}.a) && !has({'a': 1}.b) && !has(dyn(null).a)
        [1, 2].existsOne(x, x > 1) && dyn(null).?a.orValue(1) == 1
        ",
    );
}

#[test]
fn a_deciding_operand_wins_over_an_error_on_either_side() {
    assert_all_hold(
        "
        1 / 0 == 1 || true
        !(1 / 0 == 1 && false)
        [0, 1].exists(x, 1 / x == 1) && ![0, 2].all(x, 1 / x == 1)
        true ? true : 1 / 0 == 1
        ",
    );
}

#[test]
fn conversions_spell_values_as_go_does() {
    assert_all_hold(
        "
        int('-42') == -42 && int(-1.9) == -1 && uint(1.9) == 1u && double('1e3') == 1000.0
        string(1.5) == '1.5' && string(100.0) == '100' && string(1234567.0) == '1.234567e+06'
        string(0.00001) == '1e-05' && string(1.0 / 0.0) == '+Inf'
        string(bytes('é')) == 'é' && size('é') == 1 && bool('T') && string(true) == 'true'
        type(1) == int && type([]) == list && type(duration('1s')) == google.protobuf.Duration
        ",
    );
}

#[test]
fn times_add_up_and_come_apart() {
    assert_all_hold(
        "
        duration('1h30m') == duration('1.5h') && duration('-.5µs') == duration('-500ns')
        duration('90m').getHours() == 1 && duration('1.5s').getMilliseconds() == 1500
        string(duration('-1m0.25s')) == '-60.25s' && duration('0') == duration('0s')
        timestamp('2024-02-28T23:00:00-01:00') + duration('24h') == timestamp('2024-03-01T00:00:00Z')
        timestamp(60) - timestamp(0) == duration('1m')
        int(timestamp('1969-12-31T23:59:59.5Z')) == -1
        string(timestamp('9999-12-31T23:59:59.9999999999Z')) == '9999-12-31T23:59:59.999999999Z'
        string(timestamp('0001-01-01T01:00:00+01:00')) == '0001-01-01T00:00:00Z'
        timestamp('2026-01-31T23:30:00Z').getDayOfWeek() == 6
        timestamp('2026-01-31T23:30:00Z').getMonth('+01:00') == 1
        timestamp('2026-01-31T23:30:00Z').getDate('UTC') == 31
        timestamp('2026-01-31T23:30:00Z').getDayOfYear('-02:30') == 30
        ",
    );
}

#[test]
fn addresses_lie_in_ranges_of_their_own_family() {
    assert_all_hold(
        "
        ipaddress('10.1.2.3').in_cidr('10.0.0.0/8') && !ipaddress('11.0.0.0').in_cidr('10.0.0.0/8')
        ipaddress('10.1.2.3').in_cidr('10.9.9.9/8') && ipaddress('10.1.2.3').in_cidr('0.0.0.0/0')
        ipaddress('10.0.0.1').in_cidr('10.0.0.1/32') && !ipaddress('10.0.0.0').in_cidr('10.0.0.1/32')
        ipaddress('2001:db8::1').in_cidr('2001:db8::/32') && !ipaddress('::1').in_cidr('0.0.0.0/0')
        ipaddress('::ffff:10.0.0.1').in_cidr('10.0.0.0/8') && !ipaddress('10.0.0.1').in_cidr('::/0')
        ipaddress('::ffff:10.0.0.1') == ipaddress('10.0.0.1')
        ",
    );
}

#[test]
fn a_range_of_mapped_addresses_holds_what_it_does_in_each_peer() {
    let body = "{ ip.in_cidr('::ffff:10.0.0.0/104') }";
    let fga = format!("model\n  schema 1.1\ntype user\ncondition c(ip: ipaddress) {body}");
    let zed = format!("definition user {{}}\ncaveat c(ip ipaddress) {body}");
    for (name, text, holds) in [("model.fga", fga, true), ("model.zed", zed, false)] {
        let model = Model::compile_files([(name, text.as_str())]).unwrap();
        let program = model.condition("user", "c").unwrap();
        assert_eq!(ask(program, r#"{"ip": "::ffff:10.0.0.1"}"#), Ok(holds), "{name}");
    }
}

#[test]
fn patterns_mean_what_they_do_in_re2() {
    assert_all_hold(
        r"
        'a1'.matches(r'\d') && !'a1'.matches(r'^\d') && matches('', '')
        !'٣'.matches(r'\d') && !'é'.matches(r'\w') && 'é'.matches(r'^\W$') && 'é'.matches('^.$')
        'éa'.matches(r'\ba') && !'\v'.matches(r'\s')
        'ÉA'.matches('(?i)(?-i:[éÉ])a') && 'a\nb'.matches('(?m)^b$') && !'a\n'.matches('a$')
        '&'.matches('[a&&b]') && '['.matches('[[]') && ']'.matches('[]]') && '.'.matches('[--/]')
        '-'.matches(r'[\d-x]') && 'x'.matches(r'^[^\d[:upper:]]$') && '-'.matches('[a-]')
        'a.b'.matches(r'\Qa.b\E') && !'axb'.matches(r'\Qa.b') && '<'.matches(r'\<')
        'aa'.matches('^a{2}$') && 'aa'.matches('^a{0,}$') && 'a{'.matches(r'^\x{61}{1,10}\{$')
        !'aa'.matches('a{1, 3}') && !'aa'.matches('a{02}') && 'a{,2}'.matches('^a{,2}$')
        '\u212a'.matches('(?i)k') && 'É'.matches('(?i)[^a]') && !'k'.matches(r'(?i)\W')
        'ab'.matches('^(?P<first>a)(?:b|c)$') && 'A'.matches(r'\101')
        ",
    );
}

#[test]
fn optionals_and_subtrees_are_as_in_spicedb() {
    assert_all_hold(
        "
        {'a': {'b': 1}}.?a.b.orValue(0) == 1 && {'a': {'b': 1}}.?x.b.orValue(0) == 0
        ![1][?1].hasValue() && [1][?0].value() == 1
        optional.none().or(optional.of(1)).optMap(x, x + 1) == optional.of(2)
        optional.of(1).orValue(1 / 0) == 1
        [?optional.ofNonZeroValue(''), 'a'] == ['a'] && {?'a': optional.none()} == {}
        {'a': {'b': 1}}.isSubtreeOf({'a': {'b': 1, 'c': 2}, 'd': {}})
        !{'a': {'b': 1}}.isSubtreeOf({'a': {'b': 2}}) && !{'a': 1}.isSubtreeOf({})
        ",
    );
}

#[test]
fn a_failed_operation_is_neither_true_nor_false() {
    let failing = "
        9223372036854775807 + 1 > 0
        -9223372036854775808 / -1 > 0
        -(-9223372036854775808) > 0
        0u - 1u > 0u
        1 % 0 == 0
        0.0 / 0.0 < 1.0
        int(1e19) > 0
        uint(-0.5) == 0u
        int('1.0') == 1
        string(b'\\xff') == ''
        [1][1] == 1
        [1][-1] == 1
        {'a': 1}.b == 1
        {1: 1, 1u: 2} == {}
        dyn(1) + 1.0 == 2.0
        dyn(null).a == 1
        {'a': true}[?dyn(null)].orValue(false)
        ipaddress('10.0.0.1') == dyn('10.0.0.1')
        ['(?i)é'].all(pattern, 'É'.matches(pattern))
        ['a**'].all(pattern, 'aa'.matches(pattern))
        ['a{1001}'].all(pattern, 'aa'.matches(pattern))
        dyn('a') < 1
        dyn(1) || false
        [1, 0].exists_one(x, 1 / x == 1)
        [0].map(x, 1 / x) == []
        optional.none().value() == 1
        timestamp('9999-12-31T23:59:59Z') + duration('1s') > timestamp(0)
        timestamp('9999-01-01T00:00:00Z') - timestamp(0) > duration('0s')
        ['('].all(pattern, ''.matches(pattern))
        ['10.0.0.0/33'].all(range, ipaddress('10.0.0.0').in_cidr(range))
        ['Europe/Paris'].all(zone, timestamp(0).getHours(zone) == 1)
    ";
    for text in lines(failing) {
        let outcome = ask(&compile(text, &[]), "{}");
        assert!(matches!(outcome, Err(Failure::Invalid(_))), "{text}: {outcome:?}");
    }
}
